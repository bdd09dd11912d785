import type { Source } from "../source.ts";
import { changeAppDevice, showAppDevice } from "./app-device.ts";
import { TELEMETRY_TABLES } from "./history.ts";
import { registerApp } from "./ingest/register.ts";
import { reportCrash, reportLogs, reportTrace } from "./ingest/reports.ts";
import { initSdk } from "./ingest/sdk-init.ts";
import { endSession, startSession, updateSession } from "./ingest/sessions.ts";
import { telemetryTombstones } from "./tombstones.ts";
import { viewCrashes, viewLogs, viewSessions, viewTraces } from "./view/viewers.ts";

export const apps: Source = {
  name: "App telemetry",
  history: Object.values(TELEMETRY_TABLES),
  tombstones: telemetryTombstones,
  routes: [
    registerApp,
    initSdk,
    reportTrace,
    reportLogs,
    startSession,
    updateSession,
    endSession,
    reportCrash,
    ...viewTraces,
    ...viewLogs,
    ...viewSessions,
    ...viewCrashes,
    showAppDevice,
    changeAppDevice,
  ],
};
