// Which ladders there are, what stands on each, and the time scale that they share.

import { clamp, seconds } from "../format.js";
import { airport, change, fixNames, state } from "../state.js";
import { spread } from "./spread.js";

const SPANS_S = [10, 20, 30, 40, 50, 60, 75, 90, 120, 180].map((minutes) => minutes * 60);
const FIRST_SPAN_S = 1200;
// At any smaller scale, a busy runway's labels would stand far from their times.
const MOST_S_PER_PIXEL = 6;
const PAST_S = 120;
const MOST_FIX_LADDERS = 7;

export const VIEWS = [
  { name: "Runways", about: "landing times by runway", by: "runway" },
  { name: "Fixes", about: "landing times by entry fix", by: "entry_fix" },
  { name: "Fix times", about: "times at each entry fix", by: "entry_fix", atFix: true },
];

export let view = VIEWS[0];

export function setView(chosen) {
  view = chosen;
  scale.reset();
}

export const nextView = () => setView(VIEWS[(VIEWS.indexOf(view) + 1) % VIEWS.length]);

/** Later is higher. Heights are in pixels above the ladders' foot. */
export const scale = {
  span: FIRST_SPAN_S,
  fitted: true,
  offset: 0,
  pixels: 1,
  get start() {
    return state.now + this.offset - PAST_S;
  },
  get end() {
    return state.now + this.offset + this.span;
  },
  heightOf(time) {
    return ((time - this.start) / (this.end - this.start)) * this.pixels;
  },
  timeAt(height) {
    return this.start + (height / this.pixels) * (this.end - this.start);
  },
  /** Until the user zooms it grows with the traffic, but does not shrink with it, which would pump. */
  fit(latest) {
    if (!this.fitted) return;
    const legible =
      SPANS_S.findLast((span) => span <= this.pixels * MOST_S_PER_PIXEL) ?? SPANS_S[0];
    const enough = SPANS_S.find((span) => span >= this.span && state.now + span > latest);
    this.span = Math.min(enough ?? legible, legible);
  },
  zoom(steps) {
    this.span = SPANS_S[clamp(SPANS_S.indexOf(this.span) + steps, 0, SPANS_S.length - 1)];
    this.fitted = false;
    change();
  },
  scroll(spans) {
    this.offset = clamp(this.offset + spans * this.span, -1800, 86400);
    change();
  },
  reset() {
    Object.assign(this, { span: FIRST_SPAN_S, fitted: true, offset: 0 });
    change();
  },
};

/** Where it stands in this view; 0 if that is not known. */
export function timeOf(flight) {
  return view.atFix ? (flight.fixTime ?? 0) : flight.landing;
}

/**
 * Each has its `name`, its `flights` in time order, and the `periods` without landings. A period that
 * lies across several ladders is `labelled` on the first.
 */
export function ladders() {
  const { runways, configuration_change: coming } = state.picture.sequence;
  const used = state.flights.map((flight) => flight.runway);
  const all = new Set([...runways, ...(coming?.runways ?? []), ...used]);
  const order = airport()?.runways.map((runway) => runway.name) ?? [];
  const byRunway = [...all].sort().sort((a, b) => order.indexOf(a) - order.indexOf(b));
  const names = view.by === "runway" ? byRunway : fixLadders();
  const blocked = view.atFix ? [] : periods();
  return names.map((name) => ({
    name,
    flights: state.flights
      .filter((flight) => flight[view.by] === name && timeOf(flight))
      .sort((a, b) => timeOf(a) - timeOf(b)),
    periods: blocked.filter(({ runway }) => feeds(name, runway)),
    labelled: blocked.filter(({ runway }) => name === names.find((each) => feeds(each, runway))),
  }));
}

/** Where there are more entry fixes than fit side by side, only those with traffic get a ladder. */
function fixLadders() {
  const names = fixNames();
  const used = names.filter((name) => state.flights.some((flight) => flight.entry_fix === name));
  return names.length > MOST_FIX_LADDERS && used.length ? used : names;
}

function feeds(name, runway) {
  if (view.by === "runway") return name === runway;
  const allowed = airport()?.entry_fixes.find((fix) => fix.name === name)?.runways;
  return !allowed?.length || allowed.includes(runway);
}

/** Closures and reserved slots, and the times when a change of runways leaves one unused. */
function periods() {
  const { blocks, runways, configuration_change: coming } = state.picture.sequence;
  const found = blocks.map((block) => ({
    ...block,
    start: seconds(block.start_time),
    end: seconds(block.end_time),
  }));
  if (!coming) return found;
  const at = seconds(coming.start_time);
  for (const runway of runways.filter((name) => !coming.runways.includes(name))) {
    found.push({ kind: "unused", runway, start: at, end: Infinity });
  }
  for (const runway of coming.runways.filter((name) => !runways.includes(name))) {
    found.push({ kind: "unused", runway, start: -Infinity, end: at + coming.changeover_s });
  }
  return found;
}

/** The ladder's labels that are in view and fit: `mark` is the true height, `height` the label's. */
export function rowsOf(ladder, pitch) {
  const { start, end, pixels } = scale;
  const rows = [
    ...ladder.flights.map((flight) => ({ flight, time: timeOf(flight) })),
    ...ladder.labelled
      .filter((period) => period.end > start && period.start < end)
      .map((period) => ({
        period,
        time: (Math.max(period.start, start) + Math.min(period.end, end)) / 2,
      })),
  ]
    .filter(({ time }) => time >= start && time <= end)
    .sort((a, b) => a.time - b.time)
    .slice(0, Math.floor(pixels / pitch));
  const marks = rows.map(({ time }) => scale.heightOf(time));
  const heights = spread(marks, pitch, pitch / 2, pixels - pitch / 2);
  return rows.map((row, index) => ({ ...row, mark: marks[index], height: heights[index] }));
}
