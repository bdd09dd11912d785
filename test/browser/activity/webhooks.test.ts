import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { startReceiver } from "../../api/activity/webhooks/receiver.ts";
import { seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";

const app = useApp({ settings: { WEBHOOK_ALLOW_LOOPBACK: true, JOB_RETRY_SECONDS: 600 } });
const open = useBrowser(app);

test("an owner adds a webhook, tests it, sends a delivery again, changes it and removes it", async () => {
  const receiver = await startReceiver();
  receiver.answers = [500];
  const page = await open("/settings/webhooks", await app.newProject());
  const press = (name: string | RegExp) => page.getByRole("button", { name }).click();
  const choose = async (name: string) => {
    await press(/^Actions for/);
    await page.getByRole("menuitem", { name }).click();
  };

  await press("New webhook");
  await page.getByLabel("URL").fill("hook");
  await press("Add webhook");
  await seen(page.getByRole("alert").getByText(/must be a URL/));
  await page.getByLabel("URL").fill(receiver.url);
  await press("Add webhook");
  const secret = await page.getByText(/^whsec_/).innerText();
  await press("Done");

  await press("Send a test");
  await seen(page.getByRole("row", { name: /Webhook tested Pending 1 The endpoint answered 500/ }));
  await press("Send again");
  await seen(page.getByRole("row", { name: /Webhook tested Delivered/ }));

  await choose("Choose events");
  await page.getByText("Send every event").click();
  await press("Save");
  await seen(page.getByRole("cell", { name: "All", exact: true }));
  await choose("Remove");
  await press("Remove webhook");
  await seen(page.getByRole("heading", { name: "No webhooks yet" }));
  const events = (await receiver.received(4)).map(({ body, headers }) =>
    new Webhook(secret).verify(body, headers),
  );
  expect(events).toMatchObject(
    ["tested", "tested", "updated", "deleted"].map((did) => ({ type: `webhook.${did}` })),
  );
});
