// The keyboard, and the help that lists it.

import { COMMANDS, isOffered } from "./commands/catalogue.js";
import { openCommand } from "./commands/dialog.js";
import { keyTarget, READBACKS, report } from "./commands/readback.js";
import { byId, h, patch } from "./dom.js";
import { nextRange } from "./plan/camera.js";
import { select, state } from "./state.js";
import { nextView, scale } from "./timeline/ladders.js";
import { moveSelected, selectAcross, selectAlong } from "./timeline/navigation.js";

// The help lists each as `shown` and `help`. `acts` has what each of its keys does.
const VIEW_KEYS = [
  {
    shown: "↑ ↓",
    help: "select a later or earlier flight",
    acts: { ArrowUp: () => selectAlong(1), ArrowDown: () => selectAlong(-1) },
  },
  {
    shown: "← →",
    help: "select on the next ladder",
    acts: { ArrowLeft: () => selectAcross(-1), ArrowRight: () => selectAcross(1) },
  },
  {
    shown: "Shift ↑ ↓",
    help: "move the flight by one place",
    acts: { ShiftArrowUp: () => moveSelected(1), ShiftArrowDown: () => moveSelected(-1) },
  },
  { shown: "/", help: "find a callsign", acts: { "/": () => byId("find").focus() } },
  { shown: "Esc", help: "cancel, or select nothing", acts: { Escape: () => select(null) } },
  { shown: "V", help: "ladders by runway, fix or fix time", acts: { v: nextView } },
  {
    shown: "+ −",
    help: "zoom the timeline",
    acts: { "+": () => scale.zoom(-1), "=": () => scale.zoom(-1), "-": () => scale.zoom(1) },
  },
  {
    shown: "PgUp PgDn",
    help: "scroll the timeline",
    acts: { PageUp: () => scale.scroll(0.5), PageDown: () => scale.scroll(-0.5) },
  },
  { shown: "N", help: "back to now", acts: { n: () => scale.reset() } },
  { shown: "Z", help: "change the plan view's range", acts: { z: nextRange } },
  { shown: "?", help: "this help", acts: { "?": showHelp } },
];

const letter = ({ key, help }, act) => ({ shown: key.toUpperCase(), help, acts: { [key]: act } });

/** Two commands may share a key, if they are never offered together. */
function openByKey(key) {
  const command = Object.values(COMMANDS).find((each) => each.key === key && isOffered(each));
  if (command) openCommand(command);
}

const KEYS = [
  ...VIEW_KEYS,
  // A key that is held down must not go on to mark the clearances behind this one.
  ...READBACKS.map((each) => letter(each, (event) => event.repeat || report(each, keyTarget()))),
  ...Object.values(COMMANDS).map((command) => letter(command, () => openByKey(command.key))),
];
const BINDINGS = Object.assign({}, ...KEYS.map(({ acts }) => acts));

export function onKey(event) {
  const busy = event.target.closest("input, select") || document.querySelector("dialog[open]");
  if (busy || !state.picture || event.ctrlKey || event.metaKey || event.altKey) return;
  const named = (event.shiftKey ? "Shift" : "") + event.key;
  const act = BINDINGS[event.key.length === 1 ? event.key.toLowerCase() : named];
  if (!act) return;
  event.preventDefault();
  act(event);
}

export function showHelp() {
  const help = byId("help");
  patch(
    help,
    h("h2", null, "Keys"),
    h(
      "dl",
      null,
      KEYS.map((key) => h("div", null, h("dt", null, key.shown), h("dd", null, key.help))),
    ),
    h(
      "p",
      null,
      "Drag a label past others to move it, into a gap to pin its time, or across to another runway. ",
      "Drag along an empty part of a ladder to reserve that period. A command shows its cost first.",
    ),
    h(
      "p",
      null,
      "Y and Q act at once: on the selected flight's next clearance, or else on the first of the list. ",
      "In a label, 250kt is a speed, H270 a heading, →FIX a direct and ↓FL080 a descent.",
    ),
    h("button", { onclick: () => help.close() }, "Close"),
  );
  help.showModal();
}
