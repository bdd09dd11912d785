import { sql } from "drizzle-orm";
import type { DeviceFilter } from "../../contract/fleet/devices.ts";
import { type AssignedPolicy, assignedPolicies } from "../../contract/policies/policies.ts";
import { MAX_ASSIGNED_BYTES } from "../../contract/policies/values.ts";
import { queryRows, uuidArray } from "../../db/client.ts";
import { devices, lastStatus } from "../../db/schema/devices.ts";
import { ApiError, formatCount } from "../../platform/errors.ts";
import { notModified, Reply, route } from "../../platform/route.ts";
import { sha256 } from "../../platform/secrets.ts";
import type { Services } from "../../platform/services.ts";
import { hasStatus, matchDevices } from "../fleet/filter.ts";
import { deviceDeleted } from "../fleet/tokens/device-token.ts";
import { asDevice } from "../sources/android/as-device.ts";
import { completeness } from "./incomplete.ts";

/** Keeps a statement well under Postgres's 65,535 parameters. */
const FILTERS_PER_STATEMENT = 1000;

interface Candidates {
  project_id: string;
  /** Each filter in use, with the current versions that it assigns. */
  assigned: { filter: DeviceFilter; version_ids: string[] }[];
}

const ownProject = sql`(select project_id from devices where id = device.id)`;

const candidates = sql`${ownProject} as project_id, (
  select coalesce(json_agg(by_filter), '[]') from (
    select assignment -> 'filter' as filter, array_agg(v.id) as version_ids
    from policies p join policy_versions v on v.id = p.current_version_id,
      jsonb_array_elements(v.assignments) assignment
    where p.project_id = ${ownProject} and p.source = 'local' and p.ignored_at is null
    group by 1
  ) by_filter
) as assigned`;

/** Asks with the device list's own predicate, so a policy reaches exactly the devices that its filter lists. */
async function assignedVersions(
  { db, settings }: Services,
  device: Candidates & { id: string },
): Promise<string[]> {
  const ids = new Set<string>();
  for (let start = 0; start < device.assigned.length; start += FILTERS_PER_STATEMENT) {
    const some = device.assigned.slice(start, start + FILTERS_PER_STATEMENT);
    const tests = some.map(({ filter }) => matchDevices(settings, device.project_id, filter));
    const [found] = await queryRows<{ matches: (boolean | null)[] }>(
      db,
      sql`
        select to_json(array[${sql.join(tests, sql`, `)}]) as matches
        from ${devices} left join ${lastStatus} on ${hasStatus} where ${devices.id} = ${device.id}`,
    );
    if (!found) throw deviceDeleted();
    for (const id of some.flatMap(({ version_ids }, index) => (found.matches[index] ? version_ids : [])))
      ids.add(id);
  }
  return [...ids].sort();
}

export const fetchAssignedPolicies = route({
  method: "GET",
  path: "/v1/policies",
  summary: "The local policies assigned to this device; 304 if If-None-Match has their ETag",
  access: "device",
  statuses: [200, 304],
  response: assignedPolicies,
  async handle({ services, request, tokenHash }) {
    const device = await asDevice<Candidates>(services, tokenHash, { select: candidates });
    const ids = await assignedVersions(services, device);
    // Versions never change, so their ids stand for the whole answer.
    const etag = `"${sha256(ids.join()).slice(0, 32)}"`;
    const headers = { ETag: etag, "Cache-Control": "private, no-cache" };
    // A proxy that compresses the answer puts W/ before the tag.
    if (request.headers.get("if-none-match")?.includes(etag)) return notModified(headers);
    const policies = await queryRows<AssignedPolicy>(
      services.db,
      sql`
        select id, name, type, version, settings, incomplete from (
          select policy_id as id, name, type, version, settings, ${completeness},
            sum(octet_length(settings::text)) over () as bytes
          from policy_versions v where id = any(${uuidArray(ids)})
        ) sized
        where bytes <= ${MAX_ASSIGNED_BYTES} order by lower(name), id`,
    );
    if (policies.length < ids.length) {
      throw new ApiError(
        "Conflict",
        `This device's policies have changed meanwhile, or come to more than ${formatCount(MAX_ASSIGNED_BYTES)} bytes. Ask again; if that fails, assign it fewer.`,
      );
    }
    const marked = policies.map((policy) => ({ ...policy, incomplete: policy.incomplete || undefined }));
    return new Reply({ policies: marked }, { headers });
  },
});
