// One look for every chart.

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
const [INK, MUTED, LINE, ACCENT, PLAIN, WARN] = [
  "ink",
  "muted",
  "line",
  "accent",
  "plain",
  "warn",
].map(colour);
const SERIES = [ACCENT, WARN, "#5b5fa8", "#6b7d2c", "#a8507c", MUTED];
const DASHES = ["solid", "dash", "dot", "dashdot"];

/** Plotly reads a few HTML tags in any label. */
const literal = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** Exact hover labels. No template is used, as one would fill in any %{x} in a name. */
const hovering = (list, words) => ({
  hoverinfo: "text",
  hovertext: list.map((row) => literal(words(row))),
});

const axis = (title, options) => ({
  title: { text: literal(title), standoff: 8 },
  automargin: true,
  fixedrange: true, // so that a finger scrolls the page
  zeroline: false,
  gridcolor: LINE,
  separatethousands: true,
  exponentformat: "none",
  ...options,
});
const across = (title, options) =>
  axis(title, {
    showgrid: false,
    showline: true,
    linecolor: PLAIN,
    ticks: "outside",
    tickcolor: PLAIN,
    ...options,
  });
const upwards = (title, options) =>
  axis(title, { rangemode: "tozero", ticklabelstandoff: 4, ...options });

/** A figure, which `drawCharts` draws once it is on the page and has a width. */
function chart(label, traces, layout, { caption = false, height = 280 } = {}) {
  const plot = Object.assign(element("div.plot"), { role: "img", ariaLabel: label });
  plot.style.height = `${height}px`;
  plot.draw = () =>
    Plotly.newPlot(
      plot,
      traces,
      {
        font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: MUTED },
        margin: { t: 12, r: 12, b: 40, l: 48 },
        legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
        hoverlabel: { bgcolor: "#fff", bordercolor: PLAIN, font: { color: INK } },
        dragmode: false,
        ...layout,
      },
      { displayModeBar: false, responsive: true },
    );
  return element("figure", caption && element("figcaption", label), plot);
}

const drawCharts = (within) =>
  Promise.all([...within.querySelectorAll(".plot")].map((plot) => plot.draw()));

function removeCharts(within) {
  for (const plot of within.querySelectorAll(".plot")) Plotly.purge(plot);
}

addEventListener("beforeprint", () => {
  for (const picture of document.querySelectorAll(".main-svg")) {
    picture.setAttribute(
      "viewBox",
      `0 0 ${picture.getAttribute("width")} ${picture.getAttribute("height")}`,
    );
  }
});
addEventListener("afterprint", () => {
  for (const picture of document.querySelectorAll(".main-svg")) picture.removeAttribute("viewBox");
});
