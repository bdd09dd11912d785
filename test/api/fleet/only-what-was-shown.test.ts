import * as fc from "fast-check";
import { expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { listAll, purgeReaches, ROOMY, remove, rowsOf, seedHistory, select } from "../fleet.ts";

const app = useApp({ settings: { ...ROOMY, PURGE_CHUNK_ROWS: 7 } });

const maybe = (...values) => fc.constantFrom(null, ...values);
const word = (maxLength) => fc.string({ unit: fc.constantFrom(..."xXyé%_\\'"), minLength: 1, maxLength });
const networks = ["wifi", "cellular", "none"];
const unityStates = ["running", "down", "not_installed"];

const device = fc.record({
  alias: word(4),
  hardware_id: fc.option(word(3)),
  silent_minutes: maybe(0, 20, 40, 5000),
  battery_pct: maybe(0, 19, 20, 100),
  network: maybe(...networks),
  unity: maybe(...unityStates),
  agent_version: maybe("1.4", "1.4.2"),
});

const criterion = fc.oneof(
  fc.record({ query: word(2) }),
  fc.record({ status: fc.constantFrom("online", "offline", "") }),
  fc.record({ network: fc.constantFrom(...networks) }),
  fc.record({ unity: fc.constantFrom(...unityStates) }),
  fc.record({ battery_below: fc.constantFrom(0, 20, 100) }),
  fc.record({ agent_version: fc.constantFrom("1.4", "1.4.2") }),
  fc.record({ last_seen_before: fc.constantFrom(10, 1000) }),
);

/** What each criterion means, written without SQL. */
const MODEL = {
  query: (d, text) =>
    [d.alias, d.hardware_id].some((value) => value?.toLowerCase().includes(text.toLowerCase())),
  status: (d, status) =>
    !status || (d.silent_minutes !== null && d.silent_minutes <= 30) === (status === "online"),
  network: (d, network) => d.network === network,
  unity: (d, state) => d.unity === state,
  battery_below: (d, percent) => d.battery_pct !== null && d.battery_pct < percent,
  agent_version: (d, version) => d.agent_version === version,
  last_seen_before: (d, minutes) => (d.silent_minutes ?? 0) > minutes,
};

async function insert(project, fleet) {
  const rows = fleet.map((d, index) => ({ ...d, id: crypto.randomUUID(), alias: `${d.alias}${index}` }));
  await app.sql(
    `with given as (
       select * from json_to_recordset($2) as t (id uuid, alias text, hardware_id text, silent_minutes int,
         battery_pct int, network text, unity text, agent_version text)
     ),
     made as (insert into devices (id, project_id, alias, hardware_id) select id, $1, alias, hardware_id from given)
     insert into device_last_status (device_id, project_id, last_seen_at, battery_pct, network, unity, agent_version)
     select id, $1, now() - silent_minutes * interval '1 minute', battery_pct, network, unity, agent_version from given`,
    [project.id, JSON.stringify(rows)],
  );
  await seedHistory(
    app,
    rows.map(({ id }) => id),
    4,
  );
  return rows;
}

test("the listed, frozen and deleted ids are the same, and every other row is unchanged", async () => {
  let partialDeletes = 0;
  const fleets = fc.array(device, { minLength: 6, maxLength: 20 });
  const sorts = fc.constantFrom("alias", "-last_seen", "battery", "enrolled");

  const property = fc.asyncProperty(
    fleets,
    fc.array(criterion, { maxLength: 3 }),
    sorts,
    async (fleet, parts, sort) => {
      const [project, twin] = [await app.newProject(), await app.newProject()];
      const [mine, theirs] = [await insert(project, fleet), await insert(twin, fleet)];
      const criteria = Object.assign({}, ...parts);
      const matches = (d) => Object.entries(criteria).every(([key, value]) => MODEL[key](d, value));
      const expected = mine
        .filter(matches)
        .map(({ id }) => id)
        .sort();
      const bystanders = [...mine, ...theirs].map(({ id }) => id).filter((id) => !expected.includes(id));
      const before = await rowsOf(app, bystanders);
      const filter = { ...criteria };
      if (filter.last_seen_before)
        filter.last_seen_before = new Date(Date.now() - filter.last_seen_before * 60_000).toISOString();

      const listed = await listAll(project, { ...filter, sort, limit: 5 });
      expect(listed.devices.map(({ id }) => id).sort()).toEqual(expected);
      expect(listed.total).toBe(expected.length);

      const { selection_id } = await select(project, filter);
      const check_ids = [...expected, ...bystanders];
      const frozen = await project.api.post(`/admin/devices/selection/${selection_id}/summary`, {
        check_ids,
      });
      expect(frozen.body.members).toEqual(expected);

      const result = await remove(project, { selection_id, expected_count: expected.length });
      expect(result).toMatchObject({ deleted: expected.length, skipped: 0 });
      if (expected.length > 0) {
        const purge = await purgeReaches(project, result.operation_id);
        expect(purge.rows_deleted.device_heartbeats).toBe(expected.length * 4);
      }
      expect(await rowsOf(app, expected)).toEqual([]);
      expect(await rowsOf(app, bystanders)).toEqual(before);
      if (expected.length > 0 && expected.length < mine.length) partialDeletes++;
    },
  );

  await fc.assert(property, { seed: 20_261_221, numRuns: 50, endOnFailure: true });
  // Guards the generator: filters that always match all or nothing would prove little.
  expect(partialDeletes).toBeGreaterThan(15);
}, 120_000);
