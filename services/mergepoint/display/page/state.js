// What the page knows. Views read it, and whoever changes it calls change(), which redraws.

const FIX_COLOURS = 8;

export const state = {
  runs: [],
  run: null, // "AIRPORT/run_id"
  picture: null,
  flights: [], // as flights.js makes them
  serverWarnings: [],
  connected: true,
  locked: false, // true while the server shows nothing for want of its token
  now: 0, // the run's clock
  selected: null, // a flight_id
  effects: new Map(), // of the what-if on show, by flight_id
  notice: null, // how the last command went
};

export const changes = new EventTarget();

export function change(values) {
  Object.assign(state, values);
  changes.dispatchEvent(new Event("change"));
}

export const byFlight = (items) => new Map(items.map((item) => [item.flight_id, item]));
export const airport = () => state.picture.layout?.airport;
export const inShadow = () => state.picture.sequence.shadow;
export const airborne = () => state.flights.filter((flight) => flight.stability !== "landed");
export const select = (flightId) => change({ selected: flightId });

/** A flight that has a slot, or one that waits for one. */
export function selectedFlight() {
  const known = [...state.flights, ...state.picture.sequence.waiting];
  return known.find((flight) => flight.flight_id === state.selected);
}

export function fixNames() {
  const declared = airport()?.entry_fixes.map((fix) => fix.name) ?? [];
  const used = state.flights.map((flight) => flight.entry_fix).sort();
  return [...new Set([...declared, ...used])];
}

export const fixClass = (name) => `fix-${fixNames().indexOf(name) % FIX_COLOURS}`;
