import type { Page } from "playwright-core";
import { gone, seen } from "../support/browser.ts";
import type { Account, App } from "../support/index.ts";

/** Adds `count` devices named prefix-001, prefix-002, …, each with three heartbeats. */
export async function addDevices(
  app: App,
  project: Account,
  prefix: string,
  count: number,
  { online = true } = {},
): Promise<{ id: string; alias: string }[]> {
  await app.sql("select ensure_daily_partition('device_heartbeats', (now() at time zone 'UTC')::date)");
  return app.sql(
    `with added as (
       insert into devices (project_id, alias)
       select $1, $2 || '-' || to_char(n, $5) from generate_series(1, $3) n returning id, alias
     ), status as (
       insert into device_last_status (device_id, project_id, last_seen_at, battery_pct, network, unity, agent_version)
       select id, $1, now() - $4::interval, 80, 'wifi', 'running', '1.0.0' from added
     ), history as (
       insert into device_heartbeats (device_id, battery_pct) select id, 80 from added, generate_series(1, 3)
     )
     select * from added order by alias`,
    [project.id, prefix, count, online ? "0" : "3 days", count > 999 ? "FM00000" : "FM000"],
  );
}

/** A project of its own with devices unit-001, unit-002, … */
export async function newFleet(app: App, count: number) {
  const owner = await app.newProject();
  return { owner, devices: await addDevices(app, owner, "unit", count) };
}

export async function aliasesLeft(app: App, project: Account): Promise<string[]> {
  const rows = await app.sql("select alias from devices where project_id = $1 order by alias", [project.id]);
  return rows.map((row) => row.alias);
}

/** The Devices page, as a user finds things on it. */
export function devicesScreen(page: Page) {
  const dialog = page.getByRole("alertdialog");
  const bar = page.getByRole("region", { name: "Bulk actions" });
  const table = page.getByRole("table", { name: "Devices" });
  const screen = {
    page,
    dialog,
    bar,
    search: page.getByRole("searchbox", { name: "Search devices" }),
    headerBox: page.getByRole("checkbox", { name: "Select all on this page" }),
    phrase: dialog.getByRole("textbox"),
    purgeBox: dialog.getByRole("checkbox", { name: "Also delete historical" }),
    confirm: dialog.getByRole("button", { name: /^Delete / }),
    deleteButton: bar.getByRole("button", { name: /^Delete / }),
    notices: page.getByRole("region", { name: "Notifications" }),
    button: (name: string) => page.getByRole("button", { name, exact: true }),
    box: (alias: string) => page.getByRole("checkbox", { name: `Select ${alias}`, exact: true }),
    /** Through the Add filter menu, or the chip of a list that has few filters. */
    async filter(name: string, label: string) {
      const chip = page.getByRole("combobox", { name, exact: true });
      await seen(chip.or(screen.button("Add filter")));
      if (await chip.isVisible()) return void (await chip.selectOption({ label }));
      await screen.button("Add filter").click();
      await page.getByRole("menuitem", { name, exact: true }).click();
      await page.getByRole("menuitem", { name: label, exact: true }).click();
      await gone(page.getByRole("menu").first());
    },
    aliases: () => table.getByRole("link").allTextContents(),
    ticked: () =>
      table
        .getByRole("row")
        .filter({ has: page.getByRole("checkbox", { checked: true }) })
        .getByRole("link")
        .allTextContents(),
    /** Opens the menu of a device's page, and finds the item. */
    async deviceAction(name: string) {
      await screen.button("More actions").click();
      return page.getByRole("menuitem", { name });
    },
    async selectAllMatching(count: string) {
      await screen.headerBox.check();
      await screen.button(`Select all ${count} matching`).click();
      await seen(page.getByText(/selected: all that matched/));
    },
    /** Opens the dialog and types the phrase. */
    async prepareDelete(count: number) {
      await screen.deleteButton.click();
      await screen.phrase.fill(`DELETE ${count}`);
    },
    async deleteSelected(count: number) {
      await screen.prepareDelete(count);
      await screen.confirm.click();
    },
  };
  return screen;
}
