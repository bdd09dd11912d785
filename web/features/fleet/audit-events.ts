import type { AuditWording } from "../../registry.ts";
import { counted } from "../../ui/format.ts";
import { DEVICE } from "./labels.ts";

const number = (value: unknown) => Number(value ?? 0);
const named = (alias: unknown) => (alias ? `“${alias}”` : "a device");
const listed = (verb: string, tags: unknown) =>
  Array.isArray(tags) && tags.length > 0 ? [`${verb} ${tags.join(", ")}`] : [];

export const DEVICE_AUDIT_EVENTS: Record<string, AuditWording> = {
  "device.enrolled": { label: "Device enrolled", describe: ({ alias }) => `Enrolled ${named(alias)}` },
  "device.dispatch.created": {
    label: "Command sent",
    describe: ({ action, alias }) => `Sent “${action}” to ${named(alias)}`,
  },
  "device.dispatch.cancelled": {
    label: "Command cancelled",
    describe: ({ action, alias }) => `Cancelled “${action}” for ${named(alias)}`,
  },
  "device.renamed": {
    label: "Device renamed",
    describe: ({ alias, previous_alias }) => `Renamed ${named(previous_alias)} to ${named(alias)}`,
  },
  "device.tags.changed": {
    label: "Tags changed",
    describe: ({ count, add, remove }) =>
      `Changed the tags of ${counted(number(count), DEVICE)}: ${[...listed("added", add), ...listed("removed", remove)].join("; ")}`,
  },
  "device.tokens.issued": {
    label: "Tokens issued",
    describe: ({ count, replaced }) =>
      `Issued tokens to ${counted(number(count), DEVICE)}${replaced ? `, replacing ${replaced}` : ""}`,
  },
  "device.hold.placed": {
    label: "Hold placed",
    describe: ({ count, reason }) => `Put ${counted(number(count), DEVICE)} on hold: ${reason}`,
  },
  "device.hold.released": {
    label: "Hold released",
    describe: ({ count }) => `Released ${counted(number(count), DEVICE)} from hold`,
  },
};
