// Below the plan view: the selected flight's clearances, figures, commands and descent profile.

import { clearancesAhead, countdown, hasCurrentAdvice, isDue, wordsOf } from "../clearances.js";
import { commandButtons } from "../commands/dialog.js";
import { FLIGHT_COMMANDS } from "../commands/flight.js";
import { readbackButtons } from "../commands/readback.js";
import { byId, h, patch } from "../dom.js";
import { figure } from "../figure.js";
import { uncertainty } from "../flights.js";
import { duration, hm, hms, kg, seconds, signed } from "../format.js";
import { fixClass, inShadow, selectedFlight, state } from "../state.js";
import { flagsOf } from "../timeline/label.js";
import { profile } from "./profile.js";

export function drawDetails() {
  const flight = selectedFlight();
  const box = byId("details").querySelector(".profile")?.getBoundingClientRect();
  // The profile is the advised one, which nobody flies in shadow mode.
  const hasProfile = flight?.path?.length > 1 && !inShadow();
  patch(byId("details"), flight && card(flight), hasProfile && profile(flight, box));
}

function card(flight) {
  const hasSlot = Boolean(flight.stability);
  return h(
    "div",
    { key: "card", class: "card" },
    title(flight, hasSlot),
    h("div", { class: "instruction" }, hasSlot ? advice(flight) : whyNoSlot(flight)),
    hasSlot && h("dl", { class: "figures" }, times(flight), costs(flight)),
    h("div", { class: "buttons" }, commandButtons(FLIGHT_COMMANDS)),
  );
}

function title(flight, hasSlot) {
  const { callsign, entry_fix: fix, stability, advisory, unable } = flight;
  const dim = (text) => h("span", { class: "dim" }, text);
  return h(
    "div",
    { class: "title" },
    h("h2", null, callsign),
    hasSlot && h("span", null, `${flight.typecode ?? "?"}/${flight.wake}`),
    h("span", null, h("b", { class: fixClass(fix) }, fix), hasSlot && ` → ${flight.runway}`),
    hasSlot && !inShadow() && h("span", null, h("i", { class: ["state", stability] }), stability),
    hasSlot && flagsOf(flight, "text"),
    unable?.length > 0 && dim(`unable: ${unable.join(", ").replaceAll("_", " ")}`),
    advisory && !inShadow() && dim(`rev ${advisory.revision}`),
  );
}

function whyNoSlot({ reason, entry_fix: fix, entry_time: entry }) {
  if (reason === "removed")
    return "Taken out of the sequence. It is taken to hold until it is put back.";
  return `Not planned yet. Expected over ${fix} at ${hms(seconds(entry))}.`;
}

function advice(flight) {
  const { advisory, revision } = flight;
  if (flight.stability === "landed") return null;
  if (!hasCurrentAdvice(flight))
    return `Revision ${revision} of its advisory has not reached the display.`;
  // An advisory of format 1 has its text, but no clearances.
  if (inShadow() || !advisory.track.length) {
    const lead = inShadow() && h("span", { class: "dim" }, "The advice would be: ");
    return [lead, wordsOf(advisory, flight)];
  }
  const row = (clearance) =>
    h(
      "li",
      {
        key: `${clearance.revision} ${clearance.index}`,
        class: [isDue(clearance) && "due", clearance.given && "dim"],
      },
      h("time", { title: `Say it at ${hms(clearance.sayAt)}` }, countdown(clearance)),
      h("span", null, wordsOf(clearance, flight)),
      readbackButtons({ flight, clearance }),
    );
  return [
    h("ul", { class: "clearances" }, clearancesAhead(flight).map(row)),
    h("p", { class: "dim" }, expectation(flight)),
  ];
}

/** What the advisory rests on, beyond its clearances. */
function expectation({ advisory, planned }) {
  const speeds = advisory.approach_speeds.map(
    ({ cas_kt: speed, distance_nm: nm }) => `${speed} kt by ${Math.round(nm)} NM`,
  );
  return [
    `Expect runway ${planned.runway} at ${hm(planned.time)}`,
    speeds.length > 0 && `; ${speeds.join(", ")}`,
    advisory.stand_in ? `. Planned as ${advisory.performance_type}.` : ".",
  ];
}

function times(flight) {
  const { entry_fix: fix, fixTime, planned, predicted } = flight;
  const overFix = fixTime && figure(`Over ${fix}`, hms(fixTime));
  if (flight.stability === "landed") return [overFix, figure("Landed", hms(flight.landing))];
  return [
    overFix,
    figure("Planned", hms(planned.time), {
      title: flight.frozen_time && `Frozen at ${hms(seconds(flight.frozen_time))}`,
      aside: planned.runway !== flight.runway && planned.runway,
    }),
    predicted &&
      figure("Predicted", hms(predicted.time), {
        title:
          predicted.earliest &&
          `Nine in ten land between ${hms(predicted.earliest)} and ${hms(predicted.latest)}`,
        aside: uncertainty(flight),
      }),
  ];
}

function costs(flight) {
  const leader = state.flights.findLast(
    (other) => other.runway === flight.runway && other.landing < flight.landing,
  );
  const gap = figure("Gap", leader ? duration(flight.landing - leader.landing) : "–", {
    title: leader && `Behind ${leader.callsign}`,
  });
  if (inShadow())
    return [gap, flight.saving_kg !== null && figure("Advice would save", kg(flight.saving_kg))];
  return [
    gap,
    figure("To lose", signed(flight.time_to_lose_s)),
    figure("Delay", signed(flight.delay_s)),
    figure("Fuel", kg(flight.fuel_kg), {
      title: flight.advisory && `Undelayed: ${kg(flight.advisory.nominal_fuel_kg)}`,
    }),
    figure("vs FCFS", signed(flight.fuel_kg - flight.fcfs_fuel_kg, kg), {
      title: "Against first come, first served",
    }),
  ];
}
