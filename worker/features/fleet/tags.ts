import { type SQL, sql } from "drizzle-orm";
import { type TagRequest, tagRequest, tagResponse } from "../../contract/fleet/bulk.ts";
import { MAX_DEVICE_TAGS } from "../../contract/fleet/tag.ts";
import { MAX_BULK_DELETE_DEVICES, MAX_ID_LIST_BODY_BYTES } from "../../contract/limits.ts";
import { avoidScans, onlyRow, textArray, transact } from "../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../db/errors.ts";
import { auditEntry } from "../../engine/audit.ts";
import type { ProjectActor } from "../../platform/actor.ts";
import { ApiError, formatCount } from "../../platform/errors.ts";
import { requireCount } from "../../platform/input.ts";
import { route } from "../../platform/route.ts";
import type { Services } from "../../platform/services.ts";
import { describeChanged } from "./audit-details.ts";
import { isAmong } from "./filter.ts";
import { lastingAlias } from "./lasting-names.ts";
import { resolveTargets } from "./targets.ts";

function newTags({ add, remove }: TagRequest): SQL {
  return sql`array(
    select distinct tag collate "C" from unnest(tags || ${textArray(add)}) tag where tag <> all(${textArray(remove)}) order by 1)`;
}

function tooManyTags(changed: number): ApiError {
  const effect =
    changed > 0 ? `${formatCount(changed)} devices were changed before that` : "Nothing was changed";
  return new ApiError(
    "InvalidRequest",
    `add: a device would have more than ${MAX_DEVICE_TAGS} tags. ${effect}. Remove some of its tags first.`,
  );
}

/** Rows are locked in id order, as a delete locks them. */
async function tagChunk(
  services: Services,
  actor: ProjectActor,
  ids: string[],
  body: TagRequest,
): Promise<number> {
  const details = describeChanged({ add: body.add, remove: body.remove });
  const rows = await transact<{ changed: number }>(services.db, [
    avoidScans,
    sql`
      with locked as materialized (
        select id from devices
        where ${isAmong(actor.projectId, ids)}
          and (not tags @> ${textArray(body.add)} or tags && ${textArray(body.remove)}) is true
        order by id for no key update
      ),
      changed as (
        update devices set tags = ${newTags(body)} where id = any(array(select id from locked))
        returning id, ${lastingAlias} as alias
      ),
      audited as (${auditEntry(services, actor, "device.tags.changed", details, sql`where exists (select from changed)`)})
      select count(*)::int as changed from changed`,
  ]);
  return onlyRow(rows).changed;
}

export const tagDevices = route({
  method: "POST",
  path: "/admin/devices/tags",
  summary: "Add and remove tags. Each 10,000 devices commit with an audit entry; a repeat finishes the rest",
  access: "device_manage",
  body: tagRequest,
  maxBodyBytes: MAX_ID_LIST_BODY_BYTES,
  response: tagResponse,
  async handle({ services, actor, body }) {
    const targets = await resolveTargets(services, actor, body);
    requireCount(targets.count, body.expected_count);
    // One chunk is refused whole by the table's own check. Several have to be looked over first.
    if (targets.count > MAX_BULK_DELETE_DEVICES && body.add.length > 0) {
      for await (const ids of targets.chunks()) {
        const { rows } = await services.db.execute(sql`
          select count(*) from devices where ${isAmong(actor.projectId, ids)}
            and cardinality(tags) > ${MAX_DEVICE_TAGS - body.add.length} and cardinality(${newTags(body)}) > ${MAX_DEVICE_TAGS}
          having count(*) > 0`);
        if (rows.length > 0) throw tooManyTags(0);
      }
    }
    let changed = 0;
    for await (const ids of targets.chunks()) {
      changed += await tagChunk(services, actor, ids, body).catch((error) => {
        throw hasSqlState(error, SQLSTATE.checkViolation, "devices_tag_count") ? tooManyTags(changed) : error;
      });
    }
    services.log.info("device.tags.changed", {
      admin_id: actor.userId,
      project_id: actor.projectId,
      count: changed,
    });
    return { changed };
  },
});
