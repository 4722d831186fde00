// The timeline: a ladder for each runway or fix, on one time scale, with now at the foot.

import { byId, h, patch } from "../dom.js";
import { clamp } from "../format.js";
import { fixClass, inShadow, state } from "../state.js";
import { dragPeriod, drawn, drop } from "./drag.js";
import { columnTitles, flightLabel, periodLabel } from "./label.js";
import { ladders, rowsOf, scale, timeOf, view } from "./ladders.js";
import { axis, band, ghosts, intervalBar, leader, rail } from "./rail.js";
import { legend, tools, waiting } from "./tools.js";

const root = byId("ladders");
root.addEventListener("wheel", onWheel, { passive: false });

function onWheel(event) {
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY) || event.shiftKey) return;
  event.preventDefault();
  if (event.ctrlKey) scale.zoom(Math.sign(event.deltaY));
  else scale.scroll(clamp(-event.deltaY / 1000, -0.1, 0.1));
}

export function drawTimeline() {
  const all = ladders();
  root.className = `by-${view.by}`;
  root.classList.toggle("shadow", inShadow());
  root.classList.toggle("crowded", all.length > 2);
  byId("timeline").style.setProperty("--ladders", Math.max(all.length, 1));
  byId("timeline").style.setProperty("--ladder", `var(--ladder-${view.by})`);
  const sizes = getComputedStyle(root);
  const [pitch, head, labelX] = ["--pitch", "--head", "--label-x"].map((name) =>
    parseFloat(sizes.getPropertyValue(name)),
  );
  scale.pixels = Math.max(root.clientHeight - head, pitch);
  scale.fit(Math.max(0, ...all.flatMap((ladder) => ladder.flights.map(timeOf))));
  drawn.clear();
  for (const ladder of all) drawn.set(ladder.name, rowsOf(ladder, pitch));
  patch(
    root,
    axis(),
    all.map((ladder) => ladderView(ladder, labelX)),
  );
  patch(byId("timeline-tools"), tools());
  patch(byId("waiting"), waiting());
  patch(byId("timeline-legend"), legend());
}

function ladderView(ladder, labelX) {
  const rows = drawn.get(ladder.name);
  const dropping = drop?.ladder === ladder.name && drop;
  return h(
    "div",
    { key: ladder.name, class: "ladder", role: "group", "aria-label": ladder.name },
    heading(ladder, rows),
    h(
      "div",
      { class: "body", "data-ladder": ladder.name, onpointerdown: dragPeriod },
      [...ladder.periods, dropping.period].filter(Boolean).map(band),
      h(
        "svg",
        { key: "rail", "aria-hidden": "true" },
        rail(),
        rows.map((row) => leader(row, labelX)),
        intervalBar(ladder),
        ghosts(ladder),
      ),
      rows.map((row) => (row.flight ? flightLabel(row) : periodLabel(row))),
      dropping &&
        h(
          "div",
          { key: "drop", class: "drop", style: { bottom: `${dropping.height}px` } },
          h("span", null, dropping.text),
        ),
    ),
  );
}

function heading({ name, flights }, rows) {
  const shown = new Set(rows.map((row) => row.flight));
  const later = flights.filter(
    (flight) => !shown.has(flight) && timeOf(flight) >= scale.start,
  ).length;
  const more =
    later > 0 &&
    h(
      "button",
      { class: "more", title: `${later} later`, onclick: () => scale.scroll(0.5) },
      `▲ ${later}`,
    );
  if (view.by !== "runway")
    return h("div", { class: ["head", fixClass(name)] }, h("h2", null, name), more);
  const { spacing_nm: nm, rate_per_hour: rate } =
    state.picture.sequence.spacings.find((s) => s.runway === name) ?? {};
  const inbound = flights.filter((flight) => flight.stability !== "landed").length;
  const facts = [`${inbound} inbound`, nm && `spacing ${nm} NM`, rate && `at most ${rate}/h`];
  return h(
    "div",
    { class: "head" },
    h("h2", null, `RWY ${name}`),
    h("span", { class: "facts" }, facts.filter(Boolean).join(" · ")),
    more,
    columnTitles(),
  );
}
