import { type SQL, sql } from "drizzle-orm";

/** The project is part of the hash, so that one phone cannot be matched across projects. */
export function tombstoneHash(projectId: SQL, of: "device" | "session", id: SQL): SQL {
  return sql`sha256(convert_to(${projectId}::text || ${`:${of}:`}::text || ${id}, 'UTF8'))`;
}

/** `rows` gives a project and a hash. */
function bury(rows: SQL): SQL {
  return sql`insert into app_tombstones (project_id, id_hash) ${rows} on conflict do nothing`;
}

/** A report may name only its session, so the tokens that a deleted device could still be using are kept too. */
export function burySessions(sessions: SQL): SQL {
  return bury(sql`
    select project_id, ${tombstoneHash(sql`project_id`, "session", sql`session_token`)}
    from (${sessions}) sessions
    where ended_at is null and received_at > now() - interval '7 days'`);
}

export const telemetryTombstones: readonly SQL[] = [
  bury(sql`
    select project_id, ${tombstoneHash(sql`project_id`, "device", sql`known_as`)}
    from gone, unnest(array[id::text, hardware_id]) known_as
    where kind = 'app' and known_as is not null`),
  burySessions(
    sql`select * from app_sessions where device_id = any(array(select id from gone where kind = 'app'))`,
  ),
];
