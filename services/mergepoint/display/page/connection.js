// Keeps the state fed from the server, and the run's clock going between its messages.

import { flightsOf } from "./flights.js";
import { seconds } from "./format.js";
import { listRuns, readStream } from "./server.js";
import { byFlight, change, state } from "./state.js";

const SILENCE_MS = 4000;
const CHECK_IN_MS = 1500;
const GLIDE_MS = 500;

let stream = null; // The AbortController of the stream that is open.
let heardAt = 0;
let glideFrom = 0;

export const pathOf = (run) => `${run.airport}/${run.run_id}`;
export const isListed = () => state.runs.map(pathOf).includes(state.run);

export async function connect() {
  addEventListener("hashchange", chooseRun);
  document.addEventListener("visibilitychange", listen);
  setInterval(runClock, 125);
  for (;;) {
    await checkIn();
    await new Promise((resolve) => setTimeout(resolve, CHECK_IN_MS));
  }
}

/** Asks which runs there are, and opens the stream again if it has ended or fallen silent. */
export async function checkIn() {
  try {
    const { runs, warnings } = await listRuns(AbortSignal.timeout(SILENCE_MS));
    change({ runs, serverWarnings: warnings, locked: false });
    chooseRun();
    if (!isListed()) change({ picture: null, flights: [] });
    if (!state.picture) change({ connected: true });
    if (!stream || performance.now() - heardAt > SILENCE_MS) listen();
  } catch (error) {
    if (error.status !== 401) return change({ connected: false });
    change({ locked: true, connected: true, runs: [], picture: null, flights: [] });
  }
}

/** The run in the address; else the one on show while it is active; else the latest. */
function chooseRun() {
  const active = state.runs.filter((run) => run.state === "active").map(pathOf);
  const candidates = active.length ? active : state.runs.map(pathOf);
  const run =
    location.hash.slice(1) || (candidates.includes(state.run) ? state.run : candidates[0]);
  if (run && run !== state.run) {
    change({ run, picture: null, flights: [], selected: null });
    listen();
  }
}

async function listen() {
  stream?.abort();
  stream = null;
  // A browser allows six connections to a server, so hidden tabs give theirs up.
  if (document.hidden || !isListed()) return;
  const own = new AbortController();
  [stream, heardAt] = [own, performance.now()];
  let picture = { advisories: [] };
  try {
    await readStream(state.run, own.signal, (news) => {
      picture = updated(picture, news);
      show(picture);
    });
  } catch {
    // However the stream ended, the next check-in opens another.
  }
  if (stream !== own) return;
  own.abort();
  stream = null;
  change({ connected: false });
}

/** An event has the members that changed, and of the advisories only the new ones. */
function updated(picture, news) {
  const advised = byFlight([...picture.advisories, ...(news.advisories ?? [])]);
  const { slots } = news.sequence ?? picture.sequence;
  const advisories = slots.flatMap((slot) => advised.get(slot.flight_id) ?? []);
  return { ...picture, ...news, advisories };
}

function show(picture) {
  heardAt = performance.now();
  glideFrom = state.picture ? state.now : seconds(picture.clock.time);
  change({ picture, flights: flightsOf(picture, state.flights), now: glideFrom, connected: true });
}

/** Glides to the server's last reading, and so never runs ahead of it. */
function runClock() {
  if (!state.picture || document.hidden) return;
  const silentMs = performance.now() - heardAt;
  const share = Math.min(silentMs / GLIDE_MS, 1);
  const now = Math.floor(glideFrom + share * (seconds(state.picture.clock.time) - glideFrom));
  if (now !== state.now) change({ now });
  if (silentMs > SILENCE_MS && state.connected) change({ connected: false });
}
