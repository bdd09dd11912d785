import { sql } from "drizzle-orm";
import { idParams } from "../../../contract/fields.ts";
import {
  type BackupSet,
  backupSet,
  backupSetList,
  backupSetListQuery,
} from "../../../contract/policies/backups.ts";
import { queryRows, uuidArray } from "../../../db/client.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import type { Database } from "../../../platform/services.ts";
import { streamOf } from "../../../platform/streams.ts";
import { findRow, listRows } from "../collection.ts";
import { backupSetRows } from "./rows.ts";

/** At the largest size of a policy, a page is 10 MiB. */
const DOWNLOAD_PAGE_ITEMS = 10;

const by = { name: "backup sets", keys: [sql`item.created_at`, sql`item.id`], descending: true };

export const listBackupSets = route({
  method: "GET",
  path: "/admin/backup-sets",
  summary: "List backup sets, newest first",
  access: "policies.read",
  query: backupSetListQuery,
  response: backupSetList,
  async handle({ services, actor, query }) {
    const { rows, ...rest } = await listRows(
      services,
      actor,
      { of: backupSetRows, as: backupSet, by },
      query,
    );
    return { backup_sets: rows, ...rest };
  },
});

export const showBackupSet = route({
  method: "GET",
  path: "/admin/backup-sets/:id",
  summary: "One backup set",
  access: "policies.read",
  params: idParams,
  response: backupSet,
  handle: ({ services, actor, params }) => findRow(services, actor, backupSetRows, backupSet, params.id),
});

export function requireCaptured(set: BackupSet): void {
  if (set.status === "running")
    throw new ApiError("Conflict", "This backup set is still being captured. Wait for its export to end.");
}

function lineOf({ withheld, ...policy }: { withheld: string[] }): string {
  return JSON.stringify(withheld.length > 0 ? { incomplete: true, withheld, ...policy } : policy);
}

/** The file a piece at a time, with one policy on each line. */
async function* backupFile(db: Database, set: BackupSet, versionIds: string[]): AsyncGenerator<string> {
  const { id, name, include_assignments, incomplete_count, created_at } = set;
  const head = JSON.stringify({ id, name, include_assignments, incomplete_count, created_at });
  yield `{"format":"fleetsweep.backup.v1","backup_set":${head},"policies":[`;
  for (let start = 0; start < versionIds.length; start += DOWNLOAD_PAGE_ITEMS) {
    const ids = versionIds.slice(start, start + DOWNLOAD_PAGE_ITEMS);
    const rows = await queryRows<{ withheld: string[] }>(
      db,
      sql`
        select policy_id as id, version, name, type, withheld, settings ${include_assignments ? sql`, assignments` : undefined}
        from unnest(${uuidArray(ids)}) with ordinality wanted (id, place) join policy_versions using (id) order by place`,
    );
    // Breaks the download, since a shorter file would pass for the whole backup.
    if (rows.length < ids.length) throw new Error("The backup set was deleted during its download");
    yield `${start > 0 ? "," : ""}\n${rows.map(lineOf).join(",\n")}`;
  }
  yield "\n]}\n";
}

export const downloadBackupSet = route({
  method: "GET",
  path: "/admin/backup-sets/:id/download",
  summary: "A backup set as a JSON file, which the policy import reads",
  access: "policies.read",
  params: idParams,
  response: "application/json",
  async handle({ services, actor, params }) {
    const set = await findRow(services, actor, backupSetRows, backupSet, params.id);
    requireCaptured(set);
    const versions = await queryRows<{ id: string }>(
      services.db,
      sql`
        select id from backup_items join policy_versions on id = policy_version_id
        where backup_set_id = ${set.id} order by lower(name), policy_id, version`,
    );
    const pieces = backupFile(
      services.db,
      set,
      versions.map(({ id }) => id),
    );
    const fileName =
      set.name
        .toLowerCase()
        .match(/[a-z0-9]+/g)
        ?.join("-") ?? "backup";
    return new Response(streamOf(pieces), {
      headers: {
        "Content-Type": "application/json",
        "Content-Disposition": `attachment; filename="${fileName}.json"`,
      },
    });
  },
});
