// A command's form. Each change asks what it would cost, and only what was costed can be applied.

import { byId, h, patch } from "../dom.js";
import { keepToken, sendCommand } from "../server.js";
import { byFlight, change, selectedFlight, state } from "../state.js";
import { answerView, costText } from "./answer.js";
import { isForFlight, isOffered } from "./catalogue.js";
import { applyAction } from "./notice.js";

const TYPING_MS = 250;
const ANSWER_LIFE_MS = 30_000;

const dialog = byId("command");
let draft = null; // The open command. A reply to any other attempt than its latest is dropped.

dialog.onclose = () => {
  if (dialog.open) return; // The event comes late, and another command may be open by now.
  draft = null;
  change({ effects: new Map() });
};

export function commandButtons(commands) {
  return Object.values(commands)
    .filter(isOffered)
    .map((command) =>
      h(
        "button",
        {
          key: command.name,
          "aria-keyshortcuts": command.key,
          onclick: () => openCommand(command),
        },
        command.name,
        h("kbd", { "aria-hidden": "true" }, command.key.toUpperCase()),
      ),
    );
}

/** `values` fill fields in, by name. */
export function openCommand(command, values = {}) {
  if (!isOffered(command)) return;
  const flight = isForFlight(command) ? selectedFlight() : null;
  const fields = (command.fields?.(selectedFlight()) ?? []).map((f) => ({
    ...f,
    value: values[f.name] ?? f.value,
  }));
  const title = flight ? `${command.name} ${flight.callsign}` : command.name;
  draft = { command, flight, fields, title, run: state.run, attempt: {} };
  patch(dialog);
  draw();
  const plan = byId("plan").getBoundingClientRect();
  dialog.style.setProperty("--left", `${plan.left}px`);
  dialog.style.setProperty("--top", `${plan.top}px`);
  dialog.showModal();
  ask(0);
}

function draw() {
  const { title, fields, attempt, needsToken, applying } = draft;
  const onkeydown = (event) => {
    if (event.key !== "Enter" || event.target.closest("button")) return;
    event.preventDefault();
    if (!event.repeat) apply();
  };
  const token =
    needsToken &&
    field({
      name: "token",
      label: "Token",
      type: "password",
      autocomplete: "current-password",
      size: 24,
    });
  patch(
    dialog,
    h(
      "form",
      {
        novalidate: true,
        autocomplete: "off",
        oninput: () => ask(TYPING_MS),
        onkeydown,
        onsubmit: (event) => event.preventDefault(),
      },
      h("h2", { id: "command-title" }, title),
      h("fieldset", { disabled: Boolean(applying) }, fields.map(field), token),
      h("div", { class: "answer", role: "status" }, answerView(attempt, applying)),
      h(
        "div",
        { class: "buttons" },
        // Not `disabled`, so that it can hold the focus in a form that has no fields.
        h(
          "button",
          {
            type: "button",
            class: "primary",
            "aria-disabled": String(!canApply()),
            autofocus: !fields.length,
            onclick: apply,
          },
          "Apply",
          h("kbd", { "aria-hidden": "true" }, "Enter"),
        ),
        h(
          "button",
          { type: "button", onclick: () => dialog.close() },
          applying ? "Close" : "Cancel",
          h("kbd", { "aria-hidden": "true" }, "Esc"),
        ),
      ),
    ),
  );
}

function field({ label, options, value, ...attributes }, index) {
  const props = { ...attributes, autofocus: index === 0 };
  const choices = options?.map(([choice, text]) =>
    h("option", { value: choice, selected: choice === value }, text),
  );
  return h(
    "label",
    null,
    h("span", null, label),
    options ? h("select", props, choices) : h("input", { ...props, value: value ?? undefined }),
  );
}

const canApply = () => draft.attempt.answer?.status === "would_apply" && !draft.applying;

function readAction() {
  const form = dialog.querySelector("form");
  const wrong = form.querySelector("input:invalid");
  if (wrong) throw new Error(`${wrong.labels[0].textContent}: ${wrong.validationMessage}`);
  const values = new FormData(form);
  if (values.get("token")) keepToken(values.get("token"));
  return { flight: draft.flight?.flight_id, ...draft.command.action(values) };
}

function show(attempt) {
  draft.attempt = attempt;
  change({ effects: byFlight(attempt.answer?.effects ?? []) });
  draw();
}

async function ask(afterMs) {
  const attempt = {};
  show(attempt);
  await new Promise((resolve) => setTimeout(resolve, afterMs));
  if (draft?.attempt !== attempt) return;
  try {
    attempt.action = readAction();
    attempt.answer = await sendCommand(draft.run, { action: attempt.action, what_if: true });
    attempt.answeredAt = performance.now();
  } catch (error) {
    attempt.error = error;
  }
  if (draft?.attempt !== attempt) return;
  draft.needsToken ||= attempt.error?.status === 401;
  show(attempt);
  if (attempt.error?.status === 401) dialog.querySelector("[name=token]").focus();
}

async function apply() {
  const own = draft;
  const { action, error, answeredAt } = own.attempt;
  if (own.applying) return;
  if (error || performance.now() - answeredAt > ANSWER_LIFE_MS) return ask(0);
  if (!canApply()) return;
  own.applying = true;
  draw();
  await applyAction(own.run, action, own.title, (answer) => `applied. ${costText(answer)}`);
  if (draft === own) dialog.close();
}
