// The lane table: searching, sorting and opening. Long listings start plain.

const FIRST_LANES = 25;

const search = document.getElementById("search");
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function startLanes(laneTable) {
  const [status, shown, more] = ["status", "shown", "more"].map((id) =>
    document.getElementById(id),
  );
  const body = laneTable.tBodies[0];
  const lanes = [...body.rows].map((row, rank) => ({ row, rank, link: row.querySelector("a") }));
  const byAddress = new Map(lanes.map((lane) => [lane.link.hash, lane]));
  const collator = new Intl.Collator("en", { numeric: true });
  let [sorted, room, open] = [lanes, FIRST_LANES, null];

  function list() {
    const words = plain(search.value).split(/\s+/).filter(Boolean);
    const has = (lane, word) =>
      (lane.text ??= plain(
        `${lane.row.cells[0].textContent} ${lane.row.cells[1].textContent}`,
      )).includes(word);
    const found = sorted.filter(
      (lane) =>
        (!status.value || lane.row.className === status.value) &&
        words.every((word) => has(lane, word)),
    );
    const page = found.slice(0, room).map((lane) => Object.assign(lane.row, { hidden: false }));
    body.replaceChildren(...page);
    shown.textContent = found.length
      ? `Showing ${number(page.length)} of ${counted(found.length, "lane")}.`
      : "No lane matches.";
    more.hidden = page.length === found.length;
  }

  function sortBy(heading) {
    const at = heading.cellIndex;
    const isText = !lanes[0].row.cells[at].hasAttribute("data-value");
    const rising = heading.ariaSort ? heading.ariaSort === "descending" : isText;
    const key = ({ row, link }) =>
      isText ? (at ? row.cells[at] : link).textContent : row.cells[at].dataset.value;
    const compare = isText ? collator.compare : (one, other) => one - other;
    const keyed = lanes.map((lane) => [key(lane), lane]);
    // Lanes with no figure go last, either way.
    keyed.sort(
      ([one], [other]) => !one - !other || (rising ? compare(one, other) : compare(other, one)),
    );
    sorted = keyed.map(([, lane]) => lane);
    for (const cell of heading.parentElement.cells) cell.ariaSort = null;
    heading.ariaSort = rising ? "ascending" : "descending";
    list();
  }

  async function show(lane, goThere) {
    open?.row.removeAttribute("aria-current");
    open = lane;
    lane.row.ariaCurrent = "true";
    sheet.ariaBusy = "true";
    const details = await unpack(lane.rank);
    if (open !== lane) return;
    const drawn = showLane(details, lane.rank);
    if (goThere) {
      sheet.focus({ preventScroll: true });
      sheet.scrollIntoView();
    }
    await drawn;
    if (open === lane) sheet.ariaBusy = "false";
  }

  function follow() {
    if (!window.DecompressionStream)
      return sheet.replaceChildren(aside("A newer browser is needed to open a lane."));
    const lane = byAddress.get(location.hash);
    if (lane || !open) show(lane ?? lanes[0], Boolean(lane));
  }

  search.oninput = status.onchange = () => {
    room = FIRST_LANES;
    list();
  };
  more.onclick = () => {
    const next = room;
    room *= 4;
    list();
    body.rows[next].querySelector("a").focus();
  };
  for (const heading of laneTable.tHead.rows[0].cells) heading.onclick = () => sortBy(heading);
  addEventListener("hashchange", follow);
  addEventListener("click", ({ target }) => {
    const link = target.closest("a");
    if (link?.hash === location.hash)
      follow(); // which the browser takes for no change
    else if (!link && body.contains(target) && getSelection().isCollapsed)
      target.closest("tr").querySelector("a").click();
  });
  list();
  follow();
}

for (const listing of document.querySelectorAll(".listing")) {
  listing.parentElement.after(unfolder(listing.parentElement) ?? "");
  for (const cell of listing.querySelectorAll("td")) {
    cell.dataset.heading = listing.rows[0].cells[cell.cellIndex].textContent; // for a phone
  }
}
if (sheet) startLanes(document.getElementById("lane-table"));
