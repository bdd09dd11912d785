import { type SQL, sql } from "drizzle-orm";
import type { AuditEvent } from "../contract/events.ts";
import { jsonb } from "../db/client.ts";
import type { Services } from "../platform/services.ts";

/** Who acted, and where. An actor is one; so is a schedule, which has no user. */
export interface Author {
  userId: number | null;
  username: string;
  /** Absent for an event that belongs to no project. */
  projectId?: string;
  key?: { id: string } | null;
}

type Details = Record<string, unknown> | SQL;

const columns = sql`audit_log (project_id, event, admin_id, actor_name, request_id, details)`;

/**
 * A statement to put in the transaction of the change that it records. With `from`, such as
 * sql`from changed`, it writes an entry for each row there, so a change that did not happen leaves none.
 */
export function auditEntry(
  services: Services,
  author: Author,
  event: AuditEvent,
  details: Details,
  from: SQL = sql``,
): SQL {
  return sql`
    insert into ${columns}
    select ${author.projectId ?? null}::uuid, ${event}::text, ${author.userId}::int, ${author.username}::text,
      ${services.requestId}::text, ${jsonb(details)} || ${jsonb(author.key ? { api_key_id: author.key.id } : {})}
    ${from}
    returning id`;
}

/** The same, in the name of whoever started a run. `from` must offer the run's row as `run`. */
export function runAuditEntry(event: AuditEvent, details: Details, from: SQL): SQL {
  return sql`
    insert into ${columns}
    select run.project_id, ${event}::text, run.actor_id, run.actor_name, run.request_id,
      jsonb_build_object('operation_id', run.id, 'request_id', run.request_id, 'admin_id', run.actor_id)
        || ${jsonb(details)}
    ${from}
    returning id`;
}
