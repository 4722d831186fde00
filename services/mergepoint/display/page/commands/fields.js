// What the commands' forms are made of. A field has a `name`, a `label`, and either `options` or the
// attributes of an input.

import { iso, parseTime } from "../format.js";
import { airport, state } from "../state.js";

export const asOptions = (names) => names.map((name) => [name, name]);
export const timeOrNull = (text) => (text.trim() ? iso(parseTime(text, state.now)) : null);
export const numberOrNull = (text) => (text ? Number(text) : null);

export const timeField = (name, label, placeholder) => ({ name, label, placeholder, size: 9 });

export function numberField(name, label, attributes) {
  return { name, label, type: "number", step: "any", ...attributes };
}

export function minutesField(value) {
  return numberField("minutes", "Minutes", { min: 0.5, max: 1440, value, required: true });
}

/** The runways that can be landed on, whether in use or not. */
export function usableRunways() {
  const usable = airport()?.runways.filter((runway) => runway.final_fix) ?? [];
  return [...new Set([...state.picture.sequence.runways, ...usable.map(({ name }) => name)])];
}
