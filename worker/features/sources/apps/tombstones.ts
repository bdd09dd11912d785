import { type SQL, sql } from "drizzle-orm";

/** The project is part of the hash, so that one phone cannot be matched across projects. */
export function tombstoneHash(projectId: SQL, of: "device" | "session", id: SQL): SQL {
  return sql`sha256(convert_to(${projectId}::text || ${`:${of}:`}::text || ${id}, 'UTF8'))`;
}

/** A report may name only its session, so a removed session's token goes on standing for its device. */
export function burySessions(sessions: SQL): SQL {
  return sql`
    insert into app_tombstones (project_id, id_hash, heir)
    select project_id, ${tombstoneHash(sql`project_id`, "session", sql`session_token`)}, device_id from ${sessions}
    on conflict (project_id, id_hash) do update set heir = excluded.heir`;
}

export const telemetryTombstones: readonly SQL[] = [
  sql`
    insert into app_tombstones (project_id, id_hash)
    select project_id, ${tombstoneHash(sql`project_id`, "device", sql`known_as`)}
    from gone, unnest(array[id::text, hardware_id]) known_as
    where kind = 'app' and known_as is not null
    on conflict do nothing`,
];
