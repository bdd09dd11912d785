import * as fc from "fast-check";
import { expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { listAll, purgeReaches, ROOMY, remove, rowsOf, seedHistory, select } from "../fleet.ts";

const app = useApp({ settings: { ...ROOMY, PURGE_CHUNK_ROWS: 7 } });

const maybe = (...values) => fc.constantFrom(null, ...values);
const word = (maxLength) => fc.string({ unit: fc.constantFrom(..."xXyé%_\\'"), minLength: 1, maxLength });
const networks = ["wifi", "cellular", "none"];
const unityStates = ["running", "down", "not_installed"];

const TAGS = ["lab", "north", "spare"];
const someTags = fc.subarray(TAGS, { minLength: 1, maxLength: 2 }).map(String);

const device = fc.record({
  alias: word(4),
  hardware_id: fc.oneof(fc.option(word(2)), fc.constantFrom("SN-1", "SN-1", "SN-1", "sn-1", "unknown")),
  tags: fc.subarray(TAGS),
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
  fc.record({ last_seen_after: fc.constantFrom(10, 1000) }),
  fc.record({ tag: someTags }),
  { weight: 2, arbitrary: fc.record({ not_tag: someTags }) },
  fc.record({ superseded: fc.constantFrom("true", "true", "false") }),
);

const serialOf = (d) => (["_", "__", "unknown"].includes(d.hardware_id) ? null : d.hardware_id);
const silentMinutes = (d) => d.silent_minutes ?? 0;

/** What each criterion means, written without SQL. */
const MODEL = {
  query: (d, text) =>
    [d.alias, serialOf(d)].some((value) => value?.toLowerCase().includes(text.toLowerCase())),
  status: (d, status) =>
    !status || (d.silent_minutes !== null && d.silent_minutes <= 30) === (status === "online"),
  network: (d, network) => d.network === network,
  unity: (d, state) => d.unity === state,
  battery_below: (d, percent) => d.battery_pct !== null && d.battery_pct < percent,
  agent_version: (d, version) => d.agent_version === version,
  last_seen_before: (d, minutes) => silentMinutes(d) > minutes,
  last_seen_after: (d, minutes) => silentMinutes(d) <= minutes,
  tag: (d, tags) => tags.split(",").every((tag) => d.tags.includes(tag)),
  not_tag: (d, tags) => !tags.split(",").some((tag) => d.tags.includes(tag)),
  superseded: (d, wanted, fleet) =>
    fleet.some(
      (twin) =>
        serialOf(d) &&
        twin.hardware_id === d.hardware_id &&
        (twin.silent_minutes ?? Infinity) < silentMinutes(d),
    ) ===
    (wanted === "true"),
};

async function insert(project, fleet) {
  const rows = fleet.map((d, index) => ({ ...d, id: crypto.randomUUID(), alias: `${d.alias}${index}` }));
  await app.sql(
    `with given as (
       select * from json_to_recordset($2) as t (id uuid, alias text, hardware_id text, silent_minutes int,
         battery_pct int, network text, unity text, agent_version text, tags text[])
     ),
     made as (insert into devices (id, project_id, alias, hardware_id, tags) select id, $1, alias, hardware_id, tags from given)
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
  const partialDeletes: string[][] = [];
  const fleets = fc.array(device, { minLength: 6, maxLength: 20 });
  const sorts = fc.constantFrom("alias", "-last_seen", "battery", "enrolled");

  const property = fc.asyncProperty(
    fleets,
    fc.array(criterion, { maxLength: 2 }),
    sorts,
    async (fleet, parts, sort) => {
      const [project, twin] = [await app.newProject(), await app.newProject()];
      const [mine, theirs] = [await insert(project, fleet), await insert(twin, fleet)];
      const criteria = Object.assign({}, ...parts);
      const matches = (d) => Object.entries(criteria).every(([key, value]) => MODEL[key](d, value, mine));
      const expected = mine
        .filter(matches)
        .map(({ id }) => id)
        .sort();
      const bystanders = [...mine, ...theirs].map(({ id }) => id).filter((id) => !expected.includes(id));
      const before = await rowsOf(app, bystanders);
      const filter = { ...criteria };
      for (const key of ["last_seen_before", "last_seen_after"])
        filter[key] &&= new Date(Date.now() - filter[key] * 60_000).toISOString();

      const listed = await listAll(project, { ...filter, sort, limit: 5 });
      expect(listed.devices.map(({ id }) => id).sort()).toEqual(expected);
      expect(listed.total).toBe(expected.length);

      const { selection_id } = await select(project, filter);
      const check_ids = [...expected, ...bystanders];
      const frozen = await project.api.post(`/admin/devices/selection/${selection_id}/summary`, {
        check_ids,
      });
      expect(frozen.body.members).toEqual(expected);
      const shown = await project.api.get(`/admin/devices/selection/${selection_id}/devices`);
      expect(shown.body.devices.map(({ id }) => id).sort()).toEqual(expected);

      const result = await remove(project, { selection_id, expected_count: expected.length });
      expect(result).toMatchObject({ deleted: expected.length, skipped: 0 });
      if (expected.length > 0) {
        const purge = await purgeReaches(project, result.operation_id);
        expect(purge.rows_deleted.device_heartbeats).toBe(expected.length * 4);
      }
      expect(await rowsOf(app, expected)).toEqual([]);
      expect(await app.sql("select from device_tags where id = any($1)", [expected])).toEqual([]);
      expect(await rowsOf(app, bystanders)).toEqual(before);
      if (expected.length > 0 && expected.length < mine.length) partialDeletes.push(Object.keys(criteria));
    },
  );

  await fc.assert(property, { seed: 20_261_221, numRuns: 50, endOnFailure: true });
  // Guards the generator: filters that always match all or nothing would prove little.
  expect(partialDeletes.length).toBeGreaterThan(15);
  expect(partialDeletes.flat()).toEqual(
    expect.arrayContaining(["tag", "not_tag", "superseded", "last_seen_after"]),
  );
}, 120_000);
