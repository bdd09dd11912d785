import { type Command, InvalidArgumentError, Option } from "commander";
import { type DeviceFilter, deviceFilter } from "../../worker/contract/fleet/devices.ts";
import {
  DEVICE_KINDS,
  DEVICE_STATUSES,
  HOLD_STATES,
  NETWORKS,
  UNITY_STATES,
} from "../../worker/contract/fleet/values.ts";
import { notBlank } from "../commands/flags.ts";

type Field = keyof DeviceFilter;

/** Typed by the filter's own fields, so that a new one cannot be forgotten here. */
const HELP: Record<Field, [value: string, description: string]> = {
  query: ["text", "part of an alias, serial or DevEUI, or the first 8 characters of an id"],
  status: ["status", DEVICE_STATUSES.join(", ")],
  network: ["network", NETWORKS.join(", ")],
  unity: ["state", UNITY_STATES.join(", ")],
  last_seen_before: ["time", "a date or a time, such as 2026-01-31 or 2026-01-31T09:00:00Z"],
  last_seen_after: ["time", "at or after this date or time"],
  battery_below: ["percent", "0 to 100"],
  agent_version: ["version", "exactly this version"],
  kind: ["kind", DEVICE_KINDS.join(", ")],
  application: ["id", "a LoRaWAN application id"],
  hold: ["state", HOLD_STATES.join(", ")],
  tag: ["tags", "has all of these tags, comma-separated"],
  not_tag: ["tags", "has none of these tags, comma-separated"],
  superseded: ["boolean", "another device with its serial was seen later"],
};
const FIELDS = Object.keys(HELP) as Field[];

function optionFor(field: Field): Option {
  const [value, description] = HELP[field];
  const flag = `--${field.replaceAll("_", "-")}`;
  const option =
    value === "boolean"
      ? new Option(`${flag} [true|false]`, description).preset("true")
      : new Option(`${flag} <${value}>`, description);
  // The server reads a blank as "not set", and a repeat would replace the first. Either could widen a delete.
  return option.helpGroup("Filter:").argParser((text, earlier) => {
    if (earlier !== undefined) throw new InvalidArgumentError("Give this filter only once.");
    const result = deviceFilter.shape[field].safeParse(notBlank(text));
    if (!result.success) throw new InvalidArgumentError(`${result.error.issues[0]?.message}.`);
    return result.data;
  });
}

export function withFilterFlags(command: Command): Command {
  for (const field of FIELDS) command.addOption(optionFor(field));
  return command;
}

export function filterOf(flags: object): DeviceFilter {
  const values = FIELDS.map((field) => [field, Reflect.get(flags, optionFor(field).attributeName())]);
  return Object.fromEntries(values.filter(([, value]) => value !== undefined));
}
