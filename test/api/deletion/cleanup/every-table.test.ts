import { beforeAll, describe, expect, test } from "vitest";
import { CLEANUP_TYPES } from "../../../../worker/contract/deletion/cleanup-values.ts";
import { useApp } from "../../../support/index.ts";
import { ROOMY, remove, select } from "../../fleet.ts";
import { accepted, cleanUp } from "../../sources/apps/apps.ts";
import { fullProject, settled, snapshot } from "./full-project.ts";

const app = useApp({ settings: ROOMY });
let neighbour: Awaited<ReturnType<typeof fullProject>>;
beforeAll(async () => {
  neighbour = await fullProject(app);
});

/** A delete adds to these. Every other table, one added later too, may only lose what the model below says. */
const RECORDS = [
  "audit_log",
  "bulk_operation_runs",
  "deleted_device_batches",
  "purge_jobs",
  "project_totals",
  "revoked_tokens",
  "deleted_dev_euis",
  "app_tombstones",
  "trace_index",
  "receipts",
  "ledger_entries",
];
const TELEMETRY = {
  sessions: "app_sessions",
  logs: "app_logs",
  traces: "app_traces",
  crashes: "app_crashes",
};
const isTelemetry = (table) => Object.values(TELEMETRY).includes(table);
const deviceOf = (table, row) => (["devices", "device_tags"].includes(table) ? row.id : row.device_id);

/** A model gives each row's fate: the row as it should be afterwards, or null. */
const withoutDevices = (ids) => (table, row) => (ids.includes(deviceOf(table, row)) ? null : row);

function afterCleanup(type, { project, chosen, bystanders, held, earlier }) {
  const going = [...chosen, ...bystanders];
  return (table, row) => {
    const covered =
      isTelemetry(table) && row.project_id === project.id && ![...held, ...earlier].includes(row.device_id);
    if (type === "all") return covered ? null : withoutDevices([...going, ...earlier])(table, row);
    if (type === "devices") {
      if (!going.includes(deviceOf(table, row))) return row;
      return covered ? { ...row, device_id: null } : null;
    }
    if (!covered) return row;
    if (table === TELEMETRY[type]) return null;
    if (type === "sessions" && row.session_id) return { ...row, session_id: null };
    if (type === "screens" && table === "app_sessions")
      return { ...row, screen_flow: [], entry_screen: null, exit_screen: null };
    return row;
  };
}

const lines = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** Compares every table with the model, and returns by table how many rows went and how many changed. */
async function expectOnly(before, model, startedPurge?: string) {
  const after = await snapshot(app);
  const effect = { gone: {}, changed: {} };
  for (const table of Object.keys(after)) {
    if (RECORDS.includes(table)) {
      const [was, is] = [new Set(lines(before[table])), new Set(lines(after[table]))];
      const lost = [...was].filter((line) => !is.has(line) && !(startedPurge && line.includes(startedPurge)));
      const foreign = [...is].filter((line) => !was.has(line) && line.includes(neighbour.project.id));
      expect({ lost, foreign }, table).toEqual({ lost: [], foreign: [] });
      continue;
    }
    const fates = before[table].map((row) => model(table, row));
    const hint = `${table}: if a delete is meant to add to this table, list it in RECORDS`;
    expect(lines(after[table]), hint).toEqual(lines(fates.filter(Boolean)));
    effect.gone[table] = fates.filter((fate) => !fate).length;
    effect.changed[table] = fates.filter((fate, at) => fate && fate !== before[table][at]).length;
  }
  return { gone: nonZero(effect.gone), changed: nonZero(effect.changed) };
}

const nonZero = (counts) => Object.fromEntries(Object.entries(counts).filter(([, count]) => count));

test("the fixture fills every table in the catalog", async () => {
  const tables = await snapshot(app);
  // The outbox empties itself.
  const empty = Object.keys(tables).filter(
    (table) => tables[table].length === 0 && table !== "ledger_outbox",
  );
  expect(
    empty,
    "Give these tables rows in fullProject, in test/api/deletion/cleanup/full-project.ts",
  ).toEqual([]);
});

/** Each gives the runs that it started and the devices that should go. */
const ENTRY_POINTS = {
  async "bulk delete by ids"({ project, chosen, held }) {
    const device_ids = [...chosen, ...held, ...neighbour.chosen];
    return { runs: [(await remove(project, { device_ids })).operation_id], going: chosen };
  },
  async "bulk delete by selection"({ project, chosen, bystanders }) {
    const { selection_id } = await select(project);
    const { operation_id } = await remove(project, {
      selection_id,
      exclude_ids: bystanders,
      expected_count: 6,
    });
    return { runs: [operation_id], going: chosen };
  },
  async "single delete"({ project, chosen }) {
    const replies = await Promise.all(
      chosen.map((id) => accepted(project.api.delete(`/admin/devices/${id}`))),
    );
    return { runs: replies.map((reply) => reply.operation_id), going: chosen };
  },
  async "delete by DevEUI"({ project, chosen, devEui }) {
    const { headers } = await project.api.delete(`/devices/${devEui}`);
    return { runs: [headers.get("X-Operation-Id")], going: [chosen[1]] };
  },
  async "delete as an operation"({ project, chosen, held }) {
    const request = { resource: "devices", action: "delete", ids: [...chosen, ...held] };
    return { runs: [(await project.api.post("/api/bulk-operations", request)).body.id], going: chosen };
  },
};

test.each(Object.keys(ENTRY_POINTS))("%s removes its devices' rows and no other", async (name) => {
  const full = await fullProject(app);
  const before = await snapshot(app);
  const { runs, going } = await ENTRY_POINTS[name](full);
  for (const run of runs) await settled(app, full.project, run);
  expect((await expectOnly(before, withoutDevices(going))).gone.devices).toBe(going.length);
});

describe.each([
  { how: "in one transaction", status: 200, settings: undefined },
  { how: "in the background", status: 202, settings: { CLEANUP_TRANSACTION_ROWS: 1, PURGE_CHUNK_ROWS: 2 } },
])("a cleanup $how", ({ status, settings }) => {
  beforeAll(() => settings && app.restart(settings));

  test.each(CLEANUP_TYPES)("of %s does what its dry run said, and nothing else", async (type) => {
    const full = await fullProject(app);
    const before = await snapshot(app);
    const preview = await accepted(cleanUp(full.project, type, { dry_run: true }));
    expect(await snapshot(app)).toEqual(before);

    const reply = await cleanUp(full.project, type);
    expect([reply.status, preview.background]).toEqual([status, status === 202]);
    const run = await settled(app, full.project, reply.body.operation_id);
    const { gone, changed } = await expectOnly(
      before,
      afterCleanup(type, full),
      type === "all" && full.earlierRun,
    );

    const { device_last_status: _, device_tags: __, packed_heartbeats, ...deleted } = gone;
    // The fixture packs one heartbeat a row.
    if (packed_heartbeats) deleted.device_heartbeats += packed_heartbeats;
    expect(nonZero(preview.rows)).toEqual(type === "screens" ? changed : deleted);
    expect(nonZero(preview.rows_unlinked)).toEqual(type === "screens" ? {} : changed);
    expect([run.succeeded, run.skipped]).toEqual([preview.deletedCount, preview.skipped]);
    expect(run.total_items).toBe(run.processed_items);
    expect(run.failures.length).toBe(type === "all" || type === "devices" ? 3 : 1);
    expect(run.failures[0]).toMatchObject({ reason: "on_hold", detail: "Evidence" });
  });
});
