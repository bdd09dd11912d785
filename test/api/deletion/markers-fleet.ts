import { expect } from "vitest";
import { FILE_FIELDS } from "../../../worker/contract/inventory/values.ts";
import type { Account, App } from "../../support/index.ts";
import { ended } from "../policies/seed.ts";
import type { Markers } from "./markers.ts";

export interface Scene {
  app: App;
  project: Account;
  markers: Markers;
}

/** Sends, as a device that may have been deleted by now, what it sent while it lived. */
export type Straggler = () => Promise<unknown>;

/** Taken or refused: it is for the search to say whether anything stayed. */
const ANSWERED = [200, 202, 404, 410];

/** Such a device has its DevEUI or its serial for an alias. */
const NAMELESS = ", with no other name";

async function phone({ app, project: { api }, markers }: Scene): Promise<Straggler> {
  const { device_id: id, device_token } = await markers.send(api, "POST /v1/register");
  const agent = app.client({ "X-Device-Token": device_token });
  const calls = markers.callsFor("device");
  for (const call of calls) {
    // The name of a command is the admin's own word, and is audited.
    const { request_id } = await markers.send(api, "POST /admin/devices/{id}/dispatches", {
      id,
      given: { action: "ping" },
    });
    await markers.send(agent, call, { id, given: { request_id, correlation_id: request_id } });
  }
  const late = markers.during("after the delete");
  return () => Promise.all(calls.map((call) => late.send(agent, call, { id, statuses: ANSWERED })));
}

const CHIRPSTACK_EVENTS = ["up", "join", "status", "ack", "txack"];
const THINGS_STACK_MESSAGES = [
  "uplink_message",
  "join_accept",
  "downlink_sent",
  "downlink_ack",
  "downlink_nack",
];

function sensorEvents({ project, markers }: Scene, devEui: string, named: boolean, statuses?: number[]) {
  const names = named ? {} : { deviceName: undefined, device_id: undefined };
  const send = (form: number, given: object) =>
    markers.send(project.api, "POST /ingest", { form, statuses, given: { ...names, ...given } });
  const without = (keys: string[]) => Object.fromEntries(keys.map((key) => [key, undefined]));
  return Promise.all([
    ...CHIRPSTACK_EVENTS.map((event) => send(0, { event, devEui: devEui.toLowerCase() })),
    ...THINGS_STACK_MESSAGES.map((message) =>
      send(1, { dev_eui: devEui, ...without(THINGS_STACK_MESSAGES.filter((other) => other !== message)) }),
    ),
  ]);
}

/** One that an admin registers first, and one that arrives by itself with no name but its DevEUI. */
export async function sensors(scene: Scene): Promise<Straggler> {
  const { project, markers } = scene;
  const [registered, discovered] = [markers.devEui(), markers.devEui(NAMELESS)];
  await markers.send(project.api, "POST /devices", { given: { dev_eui: registered } });
  await sensorEvents(scene, registered, true);
  await sensorEvents(scene, discovered, false);
  const late = { ...scene, markers: markers.during("after the delete") };
  return () => sensorEvents(late, registered, true, ANSWERED);
}

async function imports({ project, markers }: Scene): Promise<void> {
  const columns = FILE_FIELDS.filter((field) => !/^(id|kind)$|_at$/.test(field));
  const row = (has: (column: string) => boolean, note = "") => [
    ...columns.map((column) => {
      if (!has(column)) return "";
      return column === "dev_eui" ? markers.devEui(note) : markers.text(`file ${column}${note}`);
    }),
    markers.text("file, an unknown column"),
  ];
  const rows = [
    [...columns, markers.text("file header")],
    row(() => true),
    row((column) => column !== "dev_eui"),
    row((column) => column === "dev_eui", NAMELESS),
    row((column) => column === "hardware_id", NAMELESS),
    row((column) => column === "model"),
  ];
  const { body } = await project.api.post("/admin/devices/import", rows.join("\n"));
  expect(body).toMatchObject({ created: 4, errors: [{ reason: "missing_identifier" }] });
}

export type AppStep =
  "registers" | "starts" | "reports by id" | "reports by token" | "ends" | "loses its session";

const REPORTS = ["POST /api/logs", "POST /api/traces", "POST /api/crashes"];

/** An app that takes these steps in this order. If its session is refused, it starts it again at the end. */
export async function install({ project, ...scene }: Scene, steps: AppStep[]): Promise<Straggler> {
  const markers = scene.markers.during(steps.join(", "));
  const own = { deviceId: markers.text("app id"), sessionToken: markers.text("session token") };
  const send = (call: string, given = {}, statuses?: number[], from = markers) =>
    from.send(project.api, call, { given: { ...own, ...given }, statuses });
  const reports = (without: string, statuses?: number[], from = markers) =>
    Promise.all(REPORTS.map((call) => send(call, { [without]: undefined }, statuses, from)));
  let id: string | undefined;
  let mustStartAgain = false;
  const play: Record<AppStep, () => Promise<unknown>> = {
    async registers() {
      id = (await send("POST /api/devices")).device.id;
    },
    async starts() {
      mustStartAgain = !id;
      await send("POST /api/sessions", {}, [id ? 200 : 404]);
      if (id) await send("PATCH /api/sessions");
    },
    "reports by id": () => reports("sessionToken"),
    "reports by token": () => reports("deviceId", ANSWERED),
    ends: () => send("PUT /api/sessions"),
    async "loses its session"() {
      await ended(
        project,
        await project.api.post("/api/cleanup/history", { tables: ["app_sessions"], device_ids: [id] }),
      );
    },
  };
  for (const step of steps) await play[step]();
  if (mustStartAgain) await play.starts();
  const late = scene.markers.during(`${steps.join(", ")}, is deleted`);
  return () => Promise.all(["deviceId", "sessionToken"].map((without) => reports(without, ANSWERED, late)));
}

/** Devices of every kind and origin, with a marker in all that they have sent. */
export async function markedFleet(scene: Scene): Promise<Straggler> {
  const [, ...stragglers] = await Promise.all([
    imports(scene),
    phone(scene),
    sensors(scene),
    install(scene, ["reports by id", "registers", "starts", "reports by token", "ends"]),
    install(scene, ["registers", "starts", "loses its session", "reports by token"]),
  ]);
  return () => Promise.all(stragglers.map((straggler) => straggler()));
}
