import { type SQL, sql } from "drizzle-orm";
import type { AuditEntry } from "../../../contract/activity/audit.ts";
import { DELIVERY_KEPT_DAYS } from "../../../contract/activity/webhook-values.ts";
import { avoidScans, jsonb, queryRows, transact } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { type JobKind, sendJob } from "../../../engine/jobs.ts";
import type { Services } from "../../../platform/services.ts";
import { type Outcome, post } from "./endpoint.ts";
import { type Audience, bodyOf } from "./message.ts";

export const WEBHOOK_JOB = "webhook";

const DELIVERIES_PER_TURN = 20;
const MAX_ATTEMPTS = 9;
const BACKOFF_FACTOR = 4;
/** A longer wait is left to the cron. */
const MAX_QUEUED_WAIT_SECONDS = 900;
const PRUNED_PER_TICK = 100_000;

interface Turn extends Audience {
  id: string;
  sealed: string;
  shown_url: string;
  due: { id: string; attempts: number; entry: AuditEntry }[];
}

interface Attempt extends Outcome {
  id: string;
  /** Seconds until the next attempt, if there is to be one. */
  wait: number | null;
}

const due = sql`webhook_deliveries where webhook_id = hook.id and status = 'pending' and due_at <= now()`;
const hasWork = sql`busy_until <= now() and exists (select from ${due})`;

/** The lease outlasts the longest JOB_BUDGET_MS and WEBHOOK_TIMEOUT_MS together. */
async function takeTurn({ db }: Services, id: string): Promise<Turn | undefined> {
  const [turn] = await queryRows<Turn>(
    db,
    sql`
      update webhooks hook set busy_until = now() + interval '1 minute'
      where id = ${id} and ${hasWork}
      returning id, project_id, format, origin, sealed, shown_url,
        (select name from projects where id = project_id) as project_name,
        (select json_agg(json_build_object('id', next.id, 'attempts', attempts, 'entry', to_jsonb(entry) - 'project_id') order by entry.id)
         from (select * from ${due} order by due_at, audit_id limit ${DELIVERIES_PER_TURN}) next
         join audit_log entry on entry.id = audit_id) as due`,
  );
  return turn;
}

function switchOff(services: Services, { id, project_id, shown_url }: Turn): SQL[] {
  const author = { userId: null, username: "Fleetsweep", projectId: project_id };
  const details = { webhook_id: id, host: new URL(shown_url).host };
  return [
    sql`
      with switched as (update webhooks set state = 'gone' where id = ${id} and state in ('on', 'off') returning 1)
      ${auditEntry(services, author, "webhook.disabled", details, sql`from switched`)}`,
    sql`
      update webhook_deliveries set status = 'failed', error = 'The endpoint answered 410 and was switched off'
      where webhook_id = ${id} and status = 'pending'`,
  ];
}

const isGone = (attempts: Attempt[]): boolean => attempts.at(-1)?.response_status === 410;

/** If this is lost, the deliveries go out again under the same ids. */
async function endTurn(services: Services, turn: Turn, attempts: Attempt[]): Promise<void> {
  await transact(services.db, [
    sql`update webhooks set busy_until = '-infinity' where id = ${turn.id}`,
    sql`
      update webhook_deliveries delivery set
        status = case when made.error is null then 'delivered' when wait is null then 'failed' else 'pending' end,
        attempts = attempts + 1, attempted_at = now(), due_at = now() + make_interval(secs => coalesce(wait, 0)),
        response_status = made.response_status, error = made.error
      from jsonb_to_recordset(${jsonb(attempts)}) made (id uuid, response_status int, error text, wait int)
      where delivery.id = made.id and status = 'pending'`,
    ...(isGone(attempts) ? switchOff(services, turn) : []),
  ]);
  for (const wait of new Set(attempts.map(({ wait }) => wait))) {
    if (wait !== null && wait <= MAX_QUEUED_WAIT_SECONDS) await sendJob(services, WEBHOOK_JOB, turn.id, wait);
  }
}

async function sendDue(services: Services, turn: Turn, hasTime: () => boolean): Promise<Attempt[]> {
  const { settings, log } = services;
  const made: Attempt[] = [];
  for (const { id, attempts, entry } of turn.due) {
    const outcome = await post(settings, turn, id, bodyOf(turn, entry));
    const retries = outcome.error !== null && attempts + 1 < MAX_ATTEMPTS;
    const wait = retries ? settings.JOB_RETRY_SECONDS * BACKOFF_FACTOR ** attempts : null;
    made.push({ id, ...outcome, wait });
    if (outcome.error) {
      const logged = { webhook_id: turn.id, delivery_id: id, attempt: attempts + 1, ...outcome };
      log.warn("webhook.attempt.failed", logged);
    }
    if (isGone(made) || !hasTime()) break;
  }
  return made;
}

/** The job's id is the webhook's. A message that finds it busy can go, as each turn is followed by another look. */
export const deliveryJob: JobKind = {
  kind: WEBHOOK_JOB,
  async run(services, id, hasTime) {
    do {
      const turn = await takeTurn(services, id);
      if (!turn) return "done";
      await endTurn(services, turn, await sendDue(services, turn, hasTime));
    } while (hasTime());
    return "more";
  },
  claimStalled: ({ db, requestId }, limit) =>
    queryRows(
      db,
      sql`select id, ${requestId}::text as request_id from webhooks hook where ${hasWork} order by random() limit ${limit}`,
    ),
};

export async function pruneDeliveries({ db }: Services): Promise<void> {
  await transact(db, [
    sql`
      delete from webhooks hook where state = 'removed'
        and not exists (select from webhook_deliveries where webhook_id = hook.id and status = 'pending')`,
    avoidScans,
    sql`
      delete from webhook_deliveries where id = any(array(
        select id from webhook_deliveries where created_at < now() - make_interval(days => ${DELIVERY_KEPT_DAYS})
        limit ${PRUNED_PER_TICK} for update skip locked))`,
  ]);
}
