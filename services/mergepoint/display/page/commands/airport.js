// The commands for the runways and the airport. catalogue.js says what a command's members mean.

import { hm, seconds } from "../format.js";
import { airport, fixNames, inShadow, state } from "../state.js";
import {
  asOptions,
  minutesField,
  numberField,
  numberOrNull,
  timeField,
  timeOrNull,
  usableRunways,
} from "./fields.js";

export const MODELS = {
  ps: "path stretching",
  pms: "point merge",
  "pms-sr": "point merge, slowing",
};

const sequence = () => state.picture.sequence;
const flows = () => airport()?.flows ?? [];
const canFollowTraffic = () => inShadow() && sequence().flow_source === "command";

const changeFields = () => [
  timeField("from", "From", "now"),
  numberField("changeover", "Changeover, s", { min: 0, max: 3600, value: 120, required: true }),
];

function changeTo(runways, form) {
  return {
    kind: "set_configuration",
    runways,
    start_time: timeOrNull(form.get("from")),
    changeover_s: Number(form.get("changeover")),
  };
}

/** The form and the action that a closure and a reserved slot share. */
function period(kind, minutes) {
  return {
    fields: (flight) => [
      {
        name: "runway",
        label: "Runway",
        options: asOptions(usableRunways()),
        value: flight?.runway,
      },
      timeField("from", "From", "now"),
      minutesField(minutes),
      { name: "label", label: "Label", maxlength: 80, size: 12 },
    ],
    action: (form) => ({
      kind,
      runway: form.get("runway"),
      start_time: timeOrNull(form.get("from")),
      duration_s: form.get("minutes") * 60,
      label: form.get("label").trim() || null,
    }),
  };
}

export const AIRPORT_COMMANDS = {
  reserve: { key: "b", name: "Reserve slot", help: "reserve a slot", ...period("reserve", 3) },
  close: {
    key: "c",
    name: "Close runway",
    help: "close a runway",
    shadow: true,
    ...period("close_runway", 10),
  },
  release: {
    key: "o",
    name: "Reopen",
    help: "end a closure or a reserved slot",
    shadow: true,
    offered: () => sequence().blocks.length > 0,
    fields() {
      const text = (b) =>
        `${b.runway} ${b.kind} ${hm(seconds(b.start_time))}–${hm(seconds(b.end_time))}`;
      return [
        {
          name: "block",
          label: "Period",
          options: sequence().blocks.map((b) => [b.block_id, text(b)]),
        },
      ];
    },
    action: (form) => ({ kind: "release", block_id: form.get("block") }),
  },
  spacing: {
    key: "s",
    name: "Spacing",
    help: "set the spacing or the rate",
    fields() {
      const { spacing_nm: nm, rate_per_hour: rate } = sequence().spacings[0] ?? {};
      return [
        numberField("nm", "At least, NM", { min: 1, max: 20, value: nm, placeholder: "minima" }),
        numberField("rate", "At most, an hour", {
          min: 4,
          max: 120,
          value: rate,
          placeholder: "no limit",
        }),
        { name: "runway", label: "Runway", options: [["", "all"], ...asOptions(usableRunways())] },
      ];
    },
    action: (form) => ({
      kind: "set_spacing",
      runway: form.get("runway") || null,
      spacing_nm: numberOrNull(form.get("nm")),
      rate_per_hour: numberOrNull(form.get("rate")),
    }),
  },
  configuration: {
    key: "g",
    name: "Runways",
    help: "change the runways in use",
    shadow: true,
    offered: () => usableRunways().length > 1,
    fields: () => [
      ...usableRunways().map((name) => ({
        name: "runways",
        label: name,
        type: "checkbox",
        value: name,
        checked: sequence().runways.includes(name),
      })),
      ...changeFields(),
    ],
    action(form) {
      if (!form.has("runways")) throw new Error("Choose at least one runway.");
      return changeTo(form.getAll("runways"), form);
    },
  },
  flow: {
    key: "f",
    name: "Flow",
    help: "change the flow",
    shadow: true,
    offered: () => flows().length > 1,
    fields() {
      const options = flows().map(({ name, runways }) => [
        name,
        name === runways.join() ? name : `${name} (${runways.join(", ")})`,
      ]);
      const value = flows().find(({ name }) => name !== sequence().flow).name;
      return [{ name: "flow", label: "Flow", options, value }, ...changeFields()];
    },
    action: (form) => changeTo(flows().find(({ name }) => name === form.get("flow")).runways, form),
  },
  followTraffic: {
    key: "h",
    name: "Follow traffic",
    help: "let the traffic show the flow again",
    shadow: true,
    offered: canFollowTraffic,
    action: () => ({ kind: "follow_traffic" }),
  },
  postpone: {
    key: "d",
    name: "Postpone",
    help: "postpone a change of runways",
    shadow: true,
    offered: () => Boolean(sequence().configuration_change),
    fields: () => [minutesField(5)],
    action: (form) => ({ kind: "postpone_configuration", by_s: form.get("minutes") * 60 }),
  },
  insert: {
    key: "j",
    name: "Insert",
    help: "insert a flight",
    fields: () => [
      { name: "callsign", label: "Callsign", required: true, maxlength: 60, size: 9 },
      { name: "typecode", label: "Type", pattern: "[A-Za-z0-9]{2,4}", size: 4 },
      airport()
        ? { name: "fix", label: "Entry fix", options: asOptions(fixNames()) }
        : { name: "fix", label: "Entry fix", required: true, size: 7 },
      { ...timeField("time", "Over it at"), value: hm(state.now + 300), required: true },
    ],
    action: (form) => ({
      kind: "insert",
      callsign: form.get("callsign").toUpperCase(),
      typecode: form.get("typecode") || null,
      entry_fix: form.get("fix"),
      entry_time: timeOrNull(form.get("time")),
    }),
  },
  model: {
    key: "l",
    name: "Model",
    help: "switch model",
    shadow: true,
    fields() {
      const options = Object.entries(MODELS).filter(([model]) => model !== sequence().model);
      return [{ name: "model", label: "Switch to", options }];
    },
    action: (form) => ({ kind: "set_model", model: form.get("model") }),
  },
};
