import type { AuditWording } from "../../registry.ts";
import { counted } from "../../ui/format.ts";
import { DEVICE } from "./labels.ts";

const number = (value: unknown) => Number(value ?? 0);
const named = (alias: unknown) => (alias ? `“${alias}”` : "a device");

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
  "device.hold.placed": {
    label: "Hold placed",
    describe: ({ count, reason }) => `Put ${counted(number(count), DEVICE)} on hold: ${reason}`,
  },
  "device.hold.released": {
    label: "Hold released",
    describe: ({ count }) => `Released ${counted(number(count), DEVICE)} from hold`,
  },
};
