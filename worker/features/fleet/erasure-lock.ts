import { type SQL, sql } from "drizzle-orm";

const keyOf = (projectId: string | SQL): SQL => sql`hashtextextended('erasure:' || ${projectId}::uuid, 0)`;

/** An erasure's step takes this before it decides what to spare, and has the project to itself. */
export function lockForErasure(projectId: string | SQL): SQL {
  return sql`select pg_advisory_xact_lock(${keyOf(projectId)})`;
}

/** For a change to what is spared: a hold or a delete. From its commit on, no step acts on an older view. */
export function awaitErasure(projectId: string): SQL {
  return sql`select pg_advisory_xact_lock_shared(${keyOf(projectId)})`;
}
