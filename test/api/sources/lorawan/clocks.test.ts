import { expect, test } from "vitest";
import { until, useApp } from "../../../support/index.ts";
import { listAll, runOf } from "../../fleet.ts";
import { chirpstack, framesOf, minutesAgo, uplink } from "./events.ts";

const app = useApp();
const LONG_AGO = minutesAgo(400 * 24 * 60);

const deviceOf = async (project) => (await listAll(project)).devices[0];

/** A status event that says `word` wherever it can. */
async function tell(project, word: string, batteryLevel: number, time: string) {
  const event = chirpstack(
    { time, batteryLevel },
    { deviceName: word, applicationId: word, deviceProfileName: word },
  );
  expect((await project.api.post("/ingest?event=status", event)).status).toBe(200);
  return event;
}
const saying = (word, battery_pct) => ({ alias: word, application_id: word, model: word, battery_pct });

const silence = (id, minutes) =>
  app.sql(
    "update device_last_status set last_seen_at = now() - $2 * interval '1 minute' where device_id = $1",
    [id, minutes],
  );

test("a frame's age is counted from its arrival, and its device is seen then", async () => {
  const project = await app.newProject();
  for (const fCnt of [1, 2]) await uplink(project, { fCnt, time: LONG_AGO });
  const { id, status } = await deviceOf(project);
  await app.sql(
    "update lorawan_frames set arrived_at = now() - interval '40 days' where device_id = $1 and fields ->> 'f_cnt' = '1'",
    [id],
  );
  const { body: run } = await project.api.post("/api/cleanup/history", { to: minutesAgo(30 * 24 * 60) });
  await until(async () => (await runOf(project, run.id)).status === "completed");

  expect(await framesOf(project)).toMatchObject([{ f_cnt: 2, received_at: LONG_AGO }]);
  expect(status).toBe("online");
});

test.each([minutesAgo(30), LONG_AGO, "1970-01-01T00:00:09Z", "2099-01-01T00:00:00Z", "noon"])(
  "an event dated %s is stored, is not the latest state, and does not hold back the next",
  async (time) => {
    const project = await app.newProject();
    await tell(project, "present", 80, minutesAgo(5));
    for (const _ of [1, 2]) await tell(project, "stray", 3, time);
    expect(await deviceOf(project)).toMatchObject(saying("present", 80));

    await tell(project, "next", 79, minutesAgo(4));
    expect(await deviceOf(project)).toMatchObject(saying("next", 79));
    expect(await framesOf(project)).toHaveLength(4);
  },
);

test("events that arrive together leave the state of the newest", async () => {
  const project = await app.newProject();
  await Promise.all([5, 1, 9, 3, 7, 2].map((age) => tell(project, `age ${age}`, age, minutesAgo(age))));
  expect(await deviceOf(project)).toMatchObject(saying("age 1", 1));
});

test("a redelivery is no sign of life", async () => {
  const project = await app.newProject();
  const event = await tell(project, "once", 50, minutesAgo(90));
  await silence((await deviceOf(project)).id, 90);
  await project.api.post("/ingest?event=status", event);
  expect((await deviceOf(project)).status).toBe("offline");
});

test("a device on hold keeps its name until it is released, and one that an admin renamed keeps it for good", async () => {
  const project = await app.newProject();
  await tell(project, "first", 50, minutesAgo(9));
  const { id, dev_eui } = await deviceOf(project);
  await project.api.post("/admin/devices/hold", { device_ids: [id], reason: "Evidence" });
  await tell(project, "second", 49, minutesAgo(8));
  expect(await deviceOf(project)).toMatchObject({ alias: "first", battery_pct: 49 });

  await project.api.post("/admin/devices/release", { device_ids: [id] });
  await app.sql("delete from lorawan_frames where device_id = $1", [id]);
  await tell(project, "interim", 48, minutesAgo(7));
  await tell(project, "second", 48, minutesAgo(7));
  expect((await deviceOf(project)).alias).toBe("second");

  for (const alias of ["third", dev_eui, "second"]) {
    await project.api.patch(`/admin/devices/${id}`, { alias });
    for (const word of ["third", "fourth"]) await tell(project, word, 47, minutesAgo(6));
    expect((await deviceOf(project)).alias).toBe(alias);
  }
});
