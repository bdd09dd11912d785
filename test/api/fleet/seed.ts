import type { Account, App } from "../../support/index.ts";
import { listAll } from "../fleet.ts";

/** Stores devices as given, past the checks of the API. `days` is how long each has been silent. */
export async function seedDevices(app: App, project: Account, devices: object[]) {
  const rows = devices.map((device) => ({
    id: crypto.randomUUID(),
    kind: "android",
    tags: [],
    age: 1000,
    ...device,
  }));
  await app.sql(
    `with given as (
       select * from json_to_recordset($2)
         as t (id uuid, kind text, alias text, hardware_id text, dev_eui text, tags text[], days float, age float)
     ),
     made as (
       insert into devices (id, project_id, kind, alias, hardware_id, dev_eui, tags, created_at)
       select id, $1, kind, coalesce(alias, id::text), hardware_id, dev_eui, tags, now() - age * interval '1 day' from given
     )
     insert into device_last_status (device_id, project_id, last_seen_at)
     select id, $1, now() - days * interval '1 day' from given`,
    [project.id, JSON.stringify(rows)],
  );
  return rows.map(({ id }) => id);
}

export async function aliasesOf(project: Account, query = {}) {
  return (await listAll(project, query)).devices.map(({ alias }) => alias);
}

export async function auditOf(project: Account, event: string) {
  return (await project.api.get(`/admin/audit?event=${event}`)).body.entries.map(({ details }) => details);
}
