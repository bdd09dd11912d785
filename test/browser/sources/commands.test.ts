import { expect, test } from "vitest";
import { enrol } from "../../api/fleet.ts";
import { seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";

const app = useApp();
const open = useBrowser(app);

test("commands show how far they got, and one that waits can be cancelled", async () => {
  const { id, agent } = await enrol(app, app.admin);
  const queue = async (action) =>
    (await app.admin.api.post(`/admin/devices/${id}/dispatches`, { action })).body;
  const [{ request_id }] = [await queue("ring"), await queue("reboot")];
  await agent.post("/v1/heartbeat", {});
  await agent.post(`/v1/devices/${id}/ack`, { request_id });
  await queue("wipe");

  const page = await open(`/devices/${id}`, app.admin);
  await page.getByRole("tab", { name: "Commands" }).click();
  await seen(page.getByRole("row", { name: /ring Acknowledged/ }));
  await seen(page.getByRole("row", { name: /reboot Handed over/ }));
  await page.getByRole("button", { name: "Cancel command" }).click();
  await seen(page.getByRole("row", { name: /wipe Cancelled/ }));
  expect((await agent.post("/v1/heartbeat", {})).body.dispatches).toBeUndefined();
});
