import { type SQL, sql } from "drizzle-orm";
import { IMPORTED_FIELDS, MAX_IMPORT_ROWS } from "../../../contract/inventory/values.ts";
import { SAMPLE_ALIASES } from "../../../contract/limits.ts";
import { jsonb, queryRows, textArray, transact, uuidArray } from "../../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import { auditEntry } from "../../../engine/audit.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import type { Database, Services } from "../../../platform/services.ts";
import { adoptEarlyReports, lockNames } from "../../sources/apps/ingest/early-reports.ts";
import { liftTombstones } from "../../sources/lorawan/tombstones.ts";
import { isoText } from "../iso-text.ts";
import { createFinder, type Finder, hasIdentifier } from "../lookup.ts";
import type { Known } from "./identify.ts";
import type { Plan } from "./plan.ts";
import type { ImportRow } from "./read-row.ts";

const MAX_CANDIDATES = 2 * MAX_IMPORT_ROWS;

export async function findKnown(db: Database, projectId: string, rows: ImportRow[]): Promise<Finder<Known>> {
  const wanted = hasIdentifier(projectId, (field) =>
    rows.map(({ id, name, values }) => (field === "id" ? id : field === "alias" ? name : values[field])),
  );
  const known = await queryRows<Known>(
    db,
    sql`
      select id, kind, to_jsonb(tags) as tags, alias, hardware_id, dev_eui, application_id, model, manufacturer, os_version, agent_version,
        ${isoText(sql`last_seen_at`)} as last_seen_at
      from devices left join device_last_status on device_id = id
      where ${wanted} limit ${MAX_CANDIDATES + 1}`,
  );
  return createFinder(known, MAX_CANDIDATES);
}

/** Sets the columns that the row gives, and keeps the others. */
function merge(table: string, columns: string[]): SQL {
  return sql.raw(columns.map((name) => `${name} = coalesce(given.${name}, ${table}.${name})`).join(", "));
}

function sorted(tags: SQL): SQL {
  return sql`array(select distinct tag collate "C" from unnest(${tags}) tag order by 1)`;
}

/**
 * Writes a plan and its audit entry in one transaction. It gives false, with nothing written, if the fleet
 * has changed under the plan: a device of it is gone, or another has taken a name, serial number or DevEUI.
 */
export async function applyPlan(
  services: Services,
  actor: ProjectActor,
  find: Finder<Known>,
  { creates, updates }: Plan,
  details: Record<string, unknown>,
): Promise<boolean> {
  const { projectId } = actor;
  const updatedIds = updates.flatMap(({ device }) => device?.id ?? []);
  // No index keeps serial numbers unique, so those that were free are checked again.
  const freeSerials = [...updates, ...creates]
    .flatMap(({ kind, values }) => (kind === "app" ? [] : (values.hardware_id ?? [])))
    .filter((serial) => find("hardware_id", serial, "near").length === 0)
    .map((serial) => serial.toLowerCase());
  const given = [...updates, ...creates].map(({ kind, device, values, tags, platform }) => [
    device?.id ?? crypto.randomUUID(),
    !device,
    tags,
    kind,
    platform ?? null,
    ...IMPORTED_FIELDS.map((field) => values[field] ?? null),
  ]);
  const fields = sql.raw(
    ["kind", "platform", ...IMPORTED_FIELDS]
      .map((field, index) => `item ->> ${index + 3} as ${field}`)
      .join(", "),
  );
  const sample_aliases = creates.slice(0, SAMPLE_ALIASES).flatMap(({ values }) =>
    // Only a hash of a DevEUI or a serial number may outlive its device, and many devices are named after theirs.
    values.dev_eui || values.alias === values.hardware_id ? [] : (values.alias ?? []),
  );

  const write = sql`
    with locked as materialized (
      select id from devices where id = any(${uuidArray(updatedIds)}) order by id for update
    ),
    holds as materialized (
      select where (select count(*) from locked) = ${updatedIds.length} and not exists (
        select from devices where project_id = ${projectId} and (kind <> 'app' and lower(hardware_id) = any(${textArray(freeSerials)})) is true)
    ),
    given as materialized (
      select (item ->> 0)::uuid as id, (item ->> 1)::boolean as is_new,
        array(select jsonb_array_elements_text(item -> 2)) as tags, ${fields}
      from holds, jsonb_array_elements(${jsonb(given)}) item
    ),
    changed as (
      update devices set ${merge("devices", ["alias", "hardware_id", "application_id"])},
        tags = ${sorted(sql`devices.tags || given.tags`)}
      from given where devices.id = given.id and not is_new
        and num_nonnulls(given.alias, given.hardware_id, given.application_id) + cardinality(given.tags) > 0
    ),
    changed_status as (
      update device_last_status status
      set ${merge("status", ["model", "manufacturer", "os_version", "agent_version"])},
        last_seen_at = greatest(status.last_seen_at, given.last_seen_at::timestamptz)
      from given where device_id = given.id and not is_new
    ),
    added as (
      insert into devices (id, project_id, kind, alias, hardware_id, dev_eui, application_id, tags)
      select id, ${projectId}::uuid, kind, alias, hardware_id, dev_eui, application_id, ${sorted(sql`tags`)}
      from given where is_new
    ),
    added_status as (
      insert into device_last_status
        (device_id, project_id, last_seen_at, platform, model, manufacturer, os_version, agent_version)
      select id, ${projectId}::uuid, last_seen_at::timestamptz, platform, model, manufacturer, os_version, agent_version
      from given where is_new
    )
    ${auditEntry(services, actor, "device.imported", { ...details, sample_aliases }, sql`from holds`)}`;

  // now() is this transaction's start, so these are the devices that it added.
  const added = sql`from devices where project_id = ${projectId} and created_at = now()`;
  const appIds = creates.flatMap(({ kind, values }) => (kind === "app" ? (values.hardware_id ?? []) : []));
  const adopt = sql`
    with apps as materialized (select id as device_id, hardware_id ${added} and kind = 'app'),
    ${adoptEarlyReports(projectId, "device", sql`owner.hardware_id`, sql`apps`)} select`;
  try {
    const audited = await transact(services.db, [
      // A project's imports take turns, or two could each wait for a name that the other has inserted.
      sql`select pg_advisory_xact_lock(hashtextextended(${`import:${projectId}`}, 0))`,
      lockNames(projectId, appIds, "adopt"),
      write,
      liftTombstones(sql`select project_id, dev_eui ${added} and dev_eui is not null`),
      ...(appIds.length > 0 ? [adopt] : []),
      sql`select from audit_log where request_id = ${services.requestId} and event = 'device.imported'`,
    ]);
    return audited.length > 0;
  } catch (error) {
    const hasTooManyTags = hasSqlState(error, SQLSTATE.checkViolation, "devices_tag_count");
    if (hasTooManyTags || hasSqlState(error, SQLSTATE.uniqueViolation)) return false;
    throw error;
  }
}
