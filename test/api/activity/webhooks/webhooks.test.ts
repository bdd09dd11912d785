import { afterEach, describe, expect, test } from "vitest";
import { type Account, until, useApp } from "../../../support/index.ts";
import { BULK_DELETE, enrol, metricsOf, ROOMY, remove, seedFleet } from "../../fleet.ts";
import { addWebhook, startReceiver } from "./receiver.ts";

const settings = { ...ROOMY, WEBHOOK_ALLOW_LOOPBACK: true, WEBHOOK_TIMEOUT_MS: 2000, JOB_RETRY_SECONDS: 0 };
const app = useApp({ settings });
afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});

const DELETED = "device.hard_delete.completed";
const types = (events) => events.map(({ type }) => type);
const ping = (owner: Account, hook) => owner.api.post(`${hook.at}/test`);

async function hooked(options?: object) {
  const owner = await app.newProject();
  return { owner, hook: await addWebhook(owner, options) };
}

describe("what is sent", () => {
  test("a delete and its purge arrive signed and in order, with no cron, and lead to every device", async () => {
    const { owner, hook } = await hooked();
    const device_ids = await seedFleet(app, owner, 150);
    const { operation_id, request_id } = await remove(owner, { device_ids });
    const events = await hook.events(3);
    expect(types(events)).toEqual(["device.hard_delete.request", DELETED, "device.purge.completed"]);

    const [entry] = (await owner.api.get(`/admin/audit?event=${DELETED}`)).body.entries;
    expect(events[1]).toMatchObject({
      timestamp: entry.created_at,
      data: { operation_id, request_id, deleted: 150, audit_id: entry.id, project_id: owner.id },
    });
    const { body } = await owner.api.get(`${events[1].data.devices_url.replace(app.url, "")}?limit=500`);
    expect(body.devices.map(({ id }) => id).sort()).toEqual(device_ids.toSorted());
    expect((await hook.settled())[0]).toMatchObject({
      id: hook.receiver.got[2].headers["webhook-id"],
      event: "device.purge.completed",
      status: "delivered",
      attempts: 1,
      response_status: 204,
    });
  });

  test("a webhook adds no round trip to a delete, and a project without one sends no message", async () => {
    const [plain, { owner, hook }] = [await app.newProject(), await hooked()];
    app.faults.queue = "held";
    const tripsOf = async (project) => {
      const device_ids = await seedFleet(app, project, 2);
      const trips = await app.gateway.record(() => remove(project, { device_ids }));
      // Publishing the revocations comes after the answer.
      return trips.filter((trip) => /api_keys|audit_log|webhook/.test(JSON.stringify(trip))).length;
    };
    expect(await tripsOf(plain)).toBe(await tripsOf(owner));
    const woken = () =>
      app.faults.sent.filter(({ body }) => body.kind === "webhook").map(({ body }) => body.id);
    expect(await until(() => woken().length > 0 && woken())).toEqual([hook.id]);
    app.faults.queue = "normal";
    await app.faults.release();
    await hook.settled();
  });

  test("only the chosen events of the webhook's own project", async () => {
    const { owner, hook } = await hooked({ events: ["device.enrolled"] });
    const other = await hooked();
    const user = await app.admin.api.post("/api/settings/users", {
      username: "nobody",
      role: "USER",
      password: owner.password,
    });
    expect(user.status).toBe(201);
    const { id } = await enrol(app, owner);
    await remove(owner, { device_ids: [id], purge_history: false });
    expect(await hook.events(1)).toMatchObject([{ type: "device.enrolled", data: { device_id: id } }]);
    expect(await hook.settled()).toHaveLength(1);
    expect(await other.hook.deliveries()).toEqual([]);

    const [{ id: delivery }] = await hook.deliveries();
    const { api } = other.owner;
    const replies = await Promise.all([
      ...[api.get(hook.at), api.get(`${hook.at}/deliveries`), api.post(`${hook.at}/test`)],
      ...[api.patch(hook.at, { enabled: false }), api.delete(hook.at)],
      ...[hook, other.hook].map(({ at }) => api.post(`${at}/deliveries/${delivery}/resend`)),
    ]);
    expect(replies.map(({ status }) => status)).toEqual(Array(7).fill(404));
    expect((await api.get("/admin/webhooks")).body.webhooks.map(({ id }) => id)).toEqual([other.hook.id]);
  });

  test("a request for approval reaches Slack with its reason, and counts as pending", async () => {
    const { owner, hook } = await hooked({ format: "slack", events: ["operation.approval.requested"] });
    await owner.api.put("/admin/guard", { approval_above: 1 });
    const device_ids = await seedFleet(app, owner, 2);
    const { body } = await owner.api.post(BULK_DELETE, { device_ids, reason: "Sold" });
    const [sent] = await hook.receiver.received(1);
    expect(JSON.parse(sent.body).text).toMatch(
      new RegExp(`asks for approval to delete 2 devices.* Reason: Sold\n.*/operations/${body.operation_id}$`),
    );
    const counts = Object.entries(await metricsOf(owner)).filter(
      ([name, value]) => value > 0 && name.startsWith("bulk_"),
    );
    expect(counts).toEqual([["bulk_operations_pending", 1]]);
  });

  test("Slack gets sentences in which a name stays text, and its URL is kept secret", async () => {
    const path = "/services/T0000000/B0000000/NotToBeSeenAnywhere";
    const { owner, hook } = await hooked({ format: "slack", path, events: ["device.enrolled", DELETED] });
    hook.receiver.answers = [500];
    const { body: device } = await owner.api.post("/v1/register", { alias: "<!channel> & <a|b>" });
    await hook.receiver.received(2);
    const { operation_id } = await remove(owner, { device_ids: [device.device_id], purge_history: false });
    const [, enrolled, deleted] = (await hook.receiver.received(3)).map(({ body }) => JSON.parse(body));
    const name = "&lt;!channel&gt; &amp; &lt;a|b&gt;";
    expect(enrolled.text).toContain(`: Device enrolled (${name}), by ${owner.username}.\n`);
    expect(deleted.mrkdwn).toBe(false);
    expect(deleted.text).toContain(
      `${owner.username} deleted 1 device (${name}). The history was kept.\n${app.url}/console/operations/${operation_id}`,
    );

    await until(() =>
      app.logs.find((line) => line.event === "webhook.attempt.failed" && line.webhook_id === hook.id),
    );
    const everything = JSON.stringify([
      app.logs,
      (await owner.api.get("/admin/webhooks")).body,
      await app.sql("select w::text from webhooks w union all select a::text from audit_log a"),
      await hook.settled(),
    ]);
    expect(hook.receiver.got[0].path).toBe(path);
    expect(everything).not.toContain("NotToBeSeen");
    expect(everything).not.toContain(hook.secret.slice("whsec_".length));
  });
});

describe("when something fails", () => {
  test("errors, silence and redirects are retried under one id, and a redirect is not followed", async () => {
    const { owner, hook } = await hooked();
    hook.receiver.answers = [500, 307, "silence", 429];
    await ping(owner, hook);
    expect(await hook.settled()).toMatchObject([{ status: "delivered", attempts: 5, error: null }]);
    expect(types(await hook.events(5))).toEqual(Array(5).fill("webhook.tested"));
    const seen = hook.receiver.got.map(
      ({ path, headers, body }) => `${path} ${headers["webhook-id"]} ${body}`,
    );
    expect(new Set(seen).size).toBe(1);
  });

  test("a delivery gives up after nine attempts, and can be sent again", async () => {
    const { owner, hook } = await hooked();
    hook.receiver.status = 503;
    await ping(owner, hook);
    const [failed] = await hook.settled();
    expect(failed).toMatchObject({
      status: "failed",
      attempts: 9,
      response_status: 503,
      next_attempt_at: null,
    });
    expect((await owner.api.get(hook.at)).body.last_error).toBe("The endpoint answered 503");

    hook.receiver.status = 200;
    expect((await owner.api.post(`${hook.at}/deliveries/${failed.id}/resend`)).status).toBe(202);
    expect(await hook.settled()).toMatchObject([{ id: failed.id, status: "delivered" }]);
    expect(hook.receiver.got.map(({ headers }) => headers["webhook-id"])).toEqual(Array(10).fill(failed.id));
  });

  test("410 switches the endpoint off, which the other webhooks hear", async () => {
    const { owner, hook } = await hooked({ events: ["device.enrolled"] });
    const witness = await addWebhook(owner, { events: ["webhook.disabled"] });
    hook.receiver.answers = [410];
    await enrol(app, owner);
    expect(await witness.events(1)).toMatchObject([{ data: { webhook_id: hook.id } }]);
    expect((await owner.api.get(hook.at)).body).toMatchObject({ enabled: false, gone: true });
    await enrol(app, owner);
    expect((await ping(owner, hook)).status).toBe(409);
    expect(await hook.deliveries()).toMatchObject([{ status: "failed", attempts: 1, response_status: 410 }]);

    await owner.api.patch(hook.at, { enabled: true });
    expect(types(await hook.events(2))).toEqual(["device.enrolled", "webhook.updated"]);
  });

  test("the cron sends what lost its message or its consumer, whatever statement wrote the entry", async () => {
    const { owner, hook } = await hooked();
    const write = `insert into audit_log (project_id, event, actor_name, request_id, details)
      values ('${owner.id}', 'some.later_event', 'script', 'req', '{}')`;
    app.faults.queue = "lost";
    await enrol(app, owner);
    await app.sql(`begin; ${write}; rollback`);
    await app.sql(write);
    await app.sql("update webhooks set busy_until = now() - interval '1 second' where id = $1", [hook.id]);
    expect(await hook.deliveries()).toMatchObject([{ status: "pending" }, { status: "pending" }]);
    await app.cron();
    expect(types(await hook.events(2))).toEqual(["device.enrolled", "some.later_event"]);
  });

  test("doubled messages and a burst send each event once", async () => {
    const { owner, hook } = await hooked();
    app.faults.queue = "doubled";
    await Promise.all(Array.from({ length: 25 }, () => enrol(app, owner)));
    expect(await hook.settled()).toHaveLength(25);
    expect(hook.receiver.got).toHaveLength(25);
  });
});

describe("managing", () => {
  test("a webhook hears that it is narrowed, switched off and removed, and what was pending still goes", async () => {
    const { owner, hook } = await hooked({ events: ["device.enrolled"] });
    app.faults.queue = "held";
    await enrol(app, owner);
    await owner.api.patch(hook.at, { events: ["project.renamed"] });
    await owner.api.patch(hook.at, { enabled: false });
    await owner.api.patch(hook.at, { enabled: false });
    expect((await owner.api.delete(hook.at)).status).toBe(200);
    expect((await owner.api.get("/admin/webhooks")).body.webhooks).toEqual([]);
    app.faults.queue = "normal";
    await app.faults.release();
    expect(await hook.events(4)).toMatchObject([
      { type: "device.enrolled" },
      { type: "webhook.updated", data: { events: ["project.renamed"], enabled: true } },
      { type: "webhook.updated", data: { enabled: false } },
      { type: "webhook.deleted", data: { actor_name: owner.username } },
    ]);
    await until(async () => {
      await app.cron();
      return (await app.sql("select from webhooks where id = $1", [hook.id])).length === 0;
    });
  });

  test("deliveries go after 30 days", async () => {
    const { owner, hook } = await hooked();
    await ping(owner, hook);
    await ping(owner, hook);
    const [young, old] = await hook.settled();
    const age = "update webhook_deliveries set created_at = now() - $2::interval where id = $1";
    await app.sql(age, [young.id, "29 days"]);
    await app.sql(age, [old.id, "31 days"]);
    await app.cron();
    expect(await hook.deliveries()).toMatchObject([{ id: young.id }]);
  });

  test("bad input, a key that cannot read the audit log, and an eleventh webhook are refused", async () => {
    const owner = await app.newProject();
    const { url } = await startReceiver();
    const add = async (body, { api } = owner) =>
      (await api.post("/admin/webhooks", { url, events: [DELETED], ...body })).status;
    for (const body of [
      { url: "" },
      { events: [] },
      { events: ["device.deleted"] },
      { format: "xml" },
      { url: `${url}/${"a".repeat(2000)}` },
    ])
      expect(await add(body)).toBe(400);
    expect(await add({}, await app.newKey(owner, ["project_manage"]))).toBe(403);
    const statuses = await Promise.all(Array.from({ length: 12 }, () => add({})));
    expect(statuses.sort()).toEqual([...Array(10).fill(201), 409, 409]);
  });

  test("without the setting a loopback receiver gets nothing, and each wait is four times the last", async () => {
    const { owner, hook } = await hooked();
    await app.restart({ WEBHOOK_ALLOW_LOOPBACK: false, JOB_RETRY_SECONDS: 600 });
    const refused = await owner.api.post("/admin/webhooks", { url: hook.receiver.url });
    expect([refused.status, refused.body.message]).toEqual([400, "url: must start with https://."]);

    await ping(owner, hook);
    for (const [attempt, seconds] of [600, 2400, 9600].entries()) {
      const [tried] = await until(async () => {
        const all = await hook.deliveries();
        return all[0].attempts === attempt + 1 && all;
      });
      expect(Date.parse(tried.next_attempt_at) - Date.parse(tried.attempted_at)).toBe(seconds * 1000);
      await app.sql("update webhook_deliveries set due_at = now() where id = $1", [tried.id]);
      await app.cron();
    }
    expect(hook.receiver.got).toEqual([]);
  });
});
