// Starts the page, and draws it again whenever the state changes.

import { connect } from "./connection.js";
import { byId } from "./dom.js";
import { onKey } from "./keys.js";
import { drawLists } from "./lists/lists.js";
import { drawAlerts } from "./panels/alerts.js";
import { drawDetails } from "./panels/details.js";
import { drawAirportTools, drawHeader } from "./panels/header.js";
import { drawUnlock } from "./panels/unlock.js";
import { drawWarnings } from "./panels/warnings.js";
import { drawPlan } from "./plan/plan.js";
import { changes, state } from "./state.js";
import { drawTimeline } from "./timeline/timeline.js";

let due = false;

function draw() {
  due = false;
  drawHeader();
  drawWarnings();
  drawUnlock();
  document.querySelector("main").hidden = !state.picture;
  if (!state.picture) return;
  drawTimeline();
  drawAirportTools();
  drawAlerts();
  drawLists();
  drawDetails();
  // The plan view is drawn last, in the room that the others leave.
  drawPlan();
}

function drawSoon() {
  if (!due) requestAnimationFrame(draw);
  due = true;
}

changes.addEventListener("change", drawSoon);
const sizes = new ResizeObserver(drawSoon);
for (const id of ["ladders", "plan", "details"]) sizes.observe(byId(id));
addEventListener("keydown", onKey);
connect();
