// The strip across the top: the run, the airport's figures and the clock; and its commands.

import { AIRPORT_COMMANDS, MODELS } from "../commands/airport.js";
import { commandButtons } from "../commands/dialog.js";
import { pathOf } from "../connection.js";
import { byId, h, patch } from "../dom.js";
import { figure } from "../figure.js";
import { degrees, hms, iso, kg, signed, whole } from "../format.js";
import { showHelp } from "../keys.js";
import { airborne, airport, inShadow, state } from "../state.js";

const FLOW_SOURCES = {
  airport: "from the airport file",
  traffic: "from the traffic",
  command: "set by command",
};

export function drawHeader() {
  const title = state.picture
    ? `${state.picture.sequence.airport} arrivals · Mergepoint`
    : "Mergepoint";
  if (document.title !== title) document.title = title;
  patch(
    byId("header"),
    h("h1", null, "Mergepoint"),
    state.runs.length > 0 && runChoice(),
    state.picture && [
      figures(),
      clock(),
      h("button", { key: "help", "aria-label": "Help", onclick: showHelp }, "?"),
    ],
  );
}

function runChoice() {
  const onchange = ({ target }) => {
    location.hash = target.value;
    target.blur();
  };
  const option = (run) =>
    h(
      "option",
      { key: pathOf(run), value: pathOf(run), selected: pathOf(run) === state.run },
      `${run.airport} · ${run.run_id}${run.state === "active" ? "" : ` (${run.state})`}`,
    );
  const runs = [...state.runs].sort((a, b) => pathOf(a).localeCompare(pathOf(b)));
  return h(
    "select",
    {
      key: state.run,
      id: "run",
      "aria-label": "Airport and run",
      title: state.picture ? airport()?.name : undefined,
      onchange,
    },
    runs.map(option),
  );
}

function figures() {
  const { sequence } = state.picture;
  const [wind] = [...sequence.winds].sort((a, b) => a.altitude_ft - b.altitude_ft);
  const { demand_per_hour: demand, capacity_per_hour: capacity } = sequence;
  return h(
    "dl",
    { class: "figures" },
    inShadow() && figure("Mode", "shadow", { aside: "no advice is heard" }),
    !inShadow() && figure("Model", modelName(), { title: sequence.model }),
    sequence.flow && flow(sequence),
    wind &&
      figure("Wind", `${degrees(wind.from_deg)}/${whole(wind.speed_kt)}`, {
        title: `At ${whole(wind.altitude_ft)} ft, true`,
        aside: "kt",
      }),
    figure("Demand / capacity", `${whole(demand)}/${whole(capacity)}`, {
      aside: demand > capacity ? "over" : "an hour",
      urgent: demand > capacity && !inShadow(),
    }),
    inShadow() ? wouldSave() : results(sequence.totals, state.picture.outcome),
  );
}

const modelName = () => MODELS[state.picture.sequence.model] ?? state.picture.sequence.model;

function flow({ flow: name, flow_source: source, runways }) {
  const origin = FLOW_SOURCES[source];
  return figure("Flow", name, {
    title: `Runway ${runways.join(" and ")}, ${origin}`,
    aside: inShadow() && origin,
  });
}

function wouldSave() {
  const known = airborne().filter((flight) => flight.saving_kg !== null);
  const saving = known.reduce((sum, flight) => sum + flight.saving_kg, 0);
  return figure("Advice would save", known.length ? kg(saving) : "–", {
    title: `With ${modelName()}, against the paths that are predicted for the flights in the air`,
    aside: known.length > 0 && `on ${known.length} ${known.length > 1 ? "flights" : "flight"}`,
  });
}

function results({ flights, delay_s: delay, fuel_kg: fuel, fcfs_fuel_kg: baseline }, outcome) {
  const saved = baseline - fuel;
  return [
    figure("Mean delay", flights ? signed(delay / flights).replace("+", "") : "–", {
      title: `Over the run's ${flights} flights`,
    }),
    figure("Fuel saved", kg(saved), {
      title: `Over the run's ${flights} flights, against first come, first served`,
      aside: baseline > 0 && `${((100 * saved) / baseline).toFixed(1).replace("-", "−")}%`,
    }),
    outcome &&
      figure("Last solve", `${whole(1000 * outcome.solve_s)} ms`, {
        title: `Gap ${(100 * outcome.gap).toFixed(2)}%`,
        aside: outcome.status,
        urgent: outcome.status === "fallback",
      }),
  ];
}

function pace(speed) {
  if (speed === 0) return "stopped";
  if (Math.abs(speed - 1) < 0.2) return "UTC";
  // The measured pace wavers, so it is shown coarsely.
  return `UTC ×${speed < 12 ? Number(speed.toPrecision(1)) : 5 * Math.round(speed / 5)}`;
}

function clock() {
  return h(
    "div",
    { class: "clock" },
    h("small", null, iso(state.now).slice(0, 10), h("br"), pace(state.picture.clock.speed)),
    h("time", null, hms(state.now)),
  );
}

export function drawAirportTools() {
  patch(byId("airport-tools"), commandButtons(AIRPORT_COMMANDS));
}
