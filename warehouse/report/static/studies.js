// What only some lanes have: two classes of order, a supplier graph, cost shares and prices.

const MOST_SUPPLIERS = 40;

function classesPart(lane) {
  const classes = rows(lane.classes);
  if (!classes.length) return null;
  const service = rows(lane.service);
  const plans = [...grouped(service, "plan").values()].sort(
    (one, other) => one[0].cost - other[0].cost,
  );
  const ofClass = (name, value) => (plan) => value(plan.find((row) => row.class === name) ?? {});
  const met = (heading, key) =>
    service.some((row) => row[key] != null)
      ? [[heading, ([row]) => ({ true: "met", false: "missed" })[row[key]] ?? "–"]]
      : [];
  return part(
    "Expedited and regular orders",
    null,
    table("Classes", classes, [
      ["Class", (row) => `${capital(row.class)}: ${row.criterion}`],
      ["Orders", (row) => number(row.orders)],
      [`Mean size, ${unitOf(lane)}`, (row) => brief(row.mean_size)],
      [
        `Holding, ${currency} per ${unitOf(lane)} a day`,
        (row) =>
          brief(row.holding_cost) + (row.holding_cost_source === "inferred" ? " (inferred)" : ""),
      ],
      ["Promise, days", (row) => brief(row.promise_days)],
    ]),
    element("div.charts", staircaseChart(lane), frontierChart(lane)),
    plans.length > 0 && [
      element("h4", "Cost and service in the test window"),
      table(
        "Service by plan",
        plans,
        [
          [
            "Plan",
            ([row]) =>
              element("details", element("summary", capital(row.plan)), element("p", row.rule)),
          ],
          [`Freight, ${currency}`, ([row]) => number(row.freight)],
          [`With holding, ${currency}`, ([row]) => number(row.cost)],
          ["Expedited on time", ofClass("expedited", (row) => percent(row.on_time_share))],
          ["Regular on time", ofClass("regular", (row) => percent(row.on_time_share))],
          ["Expedited wait, days", ofClass("expedited", (row) => number(row.mean_wait_days, 1))],
          ["Regular wait, days", ofClass("regular", (row) => number(row.mean_wait_days, 1))],
          ...met("Target", "meets_target"),
          ...met("Budget", "meets_budget"),
        ],
        ([row]) => row.plan === "chosen rule",
      ),
    ],
  );
}

function staircaseChart(lane) {
  const steps = rows(lane.staircase);
  if (!steps.length) return null;
  const [unit, last] = [unitOf(lane), steps.at(-1)];
  const points = [
    ...steps,
    { ...last, expedited_size: 1.2 * last.expedited_size || last.total_size },
  ];
  const trace = {
    x: points.map((step) => step.expedited_size),
    y: points.map((step) => step.total_size),
    mode: "lines",
    line: { shape: "hv", color: ACCENT, width: 2 },
    fill: "tozeroy",
    fillcolor: `${PLAIN}33`,
    ...hovering(
      points,
      (step) =>
        `With ${brief(step.expedited_size)} ${unit} expedited, ship at ${brief(step.total_size)} ${unit}`,
    ),
  };
  return chart(
    `The staircase: hold below the line, ship on or above it${last.published ? "" : ". It is not this lane's rule"}`,
    [trace],
    {
      xaxis: across(`Expedited freight waiting, ${unit}`),
      yaxis: upwards(`All freight waiting, ${unit}`),
    },
    { caption: true },
  );
}

function frontierChart(lane) {
  const rules = rows(lane.frontier).filter((rule) => rule.efficient || rule.best);
  if (rules.length < 2) return null;
  const trace = (list, style) => ({
    x: list.map((rule) => rule.annual_freight),
    y: list.map((rule) => rule.expedited_wait_days),
    ...hovering(
      list,
      (rule) =>
        `${number(rule.annual_freight)} ${currency}: ${percent(rule.expedited_on_time_share)} of expedited orders on time`,
    ),
    ...style,
  });
  return chart(
    "What faster service costs, on the days before the test",
    [
      trace(rules, { name: "Rules tried", mode: "lines+markers", line: { color: PLAIN } }),
      trace(
        rules.filter((rule) => rule.best),
        { name: "Best", mode: "markers", marker: { color: ACCENT, size: 11 } },
      ),
    ],
    { xaxis: across(`Freight, ${currency} a year`), yaxis: upwards("Expedited mean wait, days") },
    { caption: true },
  );
}

function suppliersPart(lane) {
  const members = rows(lane.members);
  if (!members.length) return null;
  const named = (row) => row.supplier + (row.bridging ? " (also rides with another)" : "");
  return part(
    "Who ships with whom",
    "Suppliers to this destination, in communities.",
    table(
      "Communities",
      [...grouped(members, "community")],
      [
        ["Community", ([name, [first]]) => name + (first.rides ? ": this lane" : "")],
        ["Suppliers", ([, list]) => list.map(named).join(", "), "prose"],
      ],
    ),
    cutShort(members, "supplier_communities"),
    graphChart(members, rows(lane.links)),
  );
}

/** Communities sit side by side on a ring, so links within one are short and bridges cross it. */
function graphChart(members, allLinks) {
  const homes = members.filter((member) => !member.bridging);
  const nodes = homes.slice(0, MOST_SUPPLIERS);
  const places = new Map(
    nodes.map((node, at) => {
      const angle = (2 * Math.PI * (at + 0.5)) / nodes.length;
      return [node.supplier, { ...node, x: Math.sin(angle), y: Math.cos(angle) }];
    }),
  );
  const links = allLinks.filter(
    (link) => places.has(link.supplier) && places.has(link.other_supplier),
  );
  if (!links.length) return null;
  const thickness = (link) => ({
    ...link,
    width: Math.ceil((5 * link.shared_loads) / links[0].shared_loads),
  });
  const edges = [...grouped(links.map(thickness), "width")].map(([width, list]) => {
    const ends = (key) =>
      list.flatMap((link) => [
        places.get(link.supplier)[key],
        places.get(link.other_supplier)[key],
        null,
      ]);
    return {
      x: ends("x"),
      y: ends("y"),
      mode: "lines",
      line: { color: `${PLAIN}99`, width },
      hoverinfo: "skip",
      showlegend: false,
    };
  });
  const beside = ({ x, y }) =>
    `${y > 0.8 ? "top" : y < -0.8 ? "bottom" : "middle"} ${x > 0 ? "right" : "left"}`;
  const points = [...grouped([...places.values()], "community")].map(([community, list], at) => ({
    name: literal(`Community ${community}`),
    x: list.map((node) => node.x),
    y: list.map((node) => node.y),
    text: list.map((node) => literal(node.supplier)),
    textposition: list.map(beside),
    textfont: { color: INK },
    mode: nodes.length <= 20 ? "markers+text" : "markers",
    marker: { color: SERIES[at % SERIES.length], size: 14 },
    cliponaxis: false,
    ...hovering(list, (node) => node.supplier),
  }));
  const hidden = (reach) => ({ visible: false, fixedrange: true, range: [-reach, reach] });
  const among = homes.length > nodes.length ? `, among the first ${nodes.length} suppliers` : "";
  return chart(
    `Shared loads${among}: the thickest line is ${counted(links[0].shared_loads, "load")}`,
    [...edges, ...points],
    { margin: { t: 12, r: 0, b: 0, l: 0 }, xaxis: hidden(2.2), yaxis: hidden(1.25) },
    { caption: true, height: nodes.length <= 8 ? 320 : 420 },
  );
}

function sharesPart(lane) {
  const [[pool], shares, leavers] = [rows(lane.pool), rows(lane.shares), rows(lane.breakaways)];
  if (!pool) return null;
  const method = {
    proportional: "in proportion to their freight",
    shapley: "by the Shapley value",
    least_core: "by the least core",
  };
  const stability = leavers.length
    ? `Some groups would do better on their own: ${[leavers[0].suppliers].flat().join(", ")} by ${number(leavers[0].overpays)} ${currency}.`
    : pool.every_group_checked
      ? "No group of them would do better on its own."
      : `Only a sample of ${number(pool.groups_checked)} groups was checked, and none would do better on its own.`;
  const all = {
    supplier: "All suppliers",
    cost_alone: pool.cost_alone,
    share: pool.cost,
    saving: pool.gain,
  };
  return part(
    "Cost shares",
    `The suppliers share the test window's freight and holding ${method[pool.method]}. ${stability} ` +
      "The gain is against shipping alone, not against current practice, so it is in no total.",
    table(
      "Cost shares",
      [...shares, all],
      [
        ["Supplier", (row) => row.supplier],
        [`Alone, ${currency}`, (row) => number(row.cost_alone, 2)],
        [`Pays, ${currency}`, (row) => number(row.share, 2)],
        [`Gain, ${currency}`, (row) => number(row.saving, 2)],
      ],
      (row) => row === all,
    ),
    cutShort(shares, "cost_shares"),
  );
}

function pricesPart(lane) {
  const [[market], prices] = [rows(lane.market), rows(lane.prices)];
  if (!market) return null;
  if (!prices.length) return part("No price list", null, element("p", market.reason));
  return part(
    "Price list, from a model",
    `${market.reason} The model expects a profit of ${brief(market.model_profit_per_day)} ${currency} a day. ` +
      "That was not replayed on the lane's orders, is no saving and is in no total. The promises rest on this dispatch cycle, not on the lane's rule.",
    market.warnings && warning("Check before use.", market.warnings),
    table("Price list", prices, [
      [
        "Ordered, days after a dispatch",
        (row) => `${number(row.order_from_days, 2)} to ${number(row.order_until_days, 2)}`,
      ],
      ["Delivery to promise, days", (row) => number(row.promised_delivery_days, 2)],
      [`Price of an order, ${currency}`, (row) => number(row.price, 2)],
      ...(prices[0].quality == null ? [] : [["Quality", (row) => number(row.quality, 1)]]),
      ["Expected orders a day", (row) => brief(row.orders_per_day)],
    ]),
  );
}
