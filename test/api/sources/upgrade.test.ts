import { cpSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { connect } from "../../../cli/database.ts";
import { migrate } from "../../../cli/migrate.ts";
import { MIGRATIONS_DIR } from "../../../cli/paths.ts";
import { createDatabase } from "../../support/database.ts";
import { tempDir } from "../../support/temp-dir.ts";

test("an upgrade works out when old frames arrived, who named a device, and which tokens were replaced", async () => {
  const url = await createDatabase({ migrated: false });
  using dir = tempDir();
  cpSync(MIGRATIONS_DIR, dir.path, {
    recursive: true,
    filter: (path) => path === MIGRATIONS_DIR || basename(path) < "0011",
  });
  await migrate(url, dir.path);
  await using db = await connect(url);
  await db.query(`
    insert into projects (name) values ('Farm');
    insert into devices (project_id, kind, alias, dev_eui, created_at)
    select id, 'lorawan', alias, repeat(digit, 16), now() - days * interval '1 day'
    from projects, (values ('bed', 'A', 90), ('North gate', 'B', 5)) made (alias, digit, days);
    insert into device_last_status (device_id, project_id) select id, project_id from devices;
    insert into lorawan_frames (device_id, received_at, fields)
    select (select id from devices where left(dev_eui, 1) = digit), now() - days * interval '1 day', '{"device_name": "bed"}'
    from (values ('A', 60), ('A', 20), ('A', 400), ('B', 400)) sent (digit, days);
    insert into revoked_tokens values ('replaced', now()), ('deleted', now() - interval '1 second');
    insert into audit_log (event, actor_name, request_id, details) values ('device.token.issued', 'owner', 'req', '{}')`);
  await migrate(url);

  const column = async (query) => (await db.query(query)).rows.flatMap(Object.values);
  expect(
    await column("select extract(day from now() - arrived_at)::int from lorawan_frames order by id"),
  ).toEqual([60, 20, 20, 5]);
  expect(await column("select given_name from device_last_status order by 1")).toEqual(["bed", null]);
  expect(await column("select token_state(hash) from unnest(array['replaced', 'deleted']) hash")).toEqual([
    "replaced",
    "deleted",
  ]);
});
