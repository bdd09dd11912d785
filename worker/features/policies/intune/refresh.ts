import { type SQL, sql } from "drizzle-orm";
import { uuidArray } from "../../../db/client.ts";
import type { Chunk, ChunkWork, Verdict } from "../../../engine/runs/items/action.ts";
import { RunPaused } from "../../../engine/runs/pause.ts";
import { sentDocuments, type WantedVersion, writeVersions } from "../write-versions.ts";
import { connectedClient, noteThrottle } from "./connection.ts";
import { fetchDocument, type RemotePolicy } from "./documents.ts";
import { GraphFailure, Throttled } from "./graph-errors.ts";

/** A Worker may wait on six connections at once. */
const PARALLEL_FETCHES = 4;
/** A slow Graph makes a step shorter, so that progress still shows every few seconds. */
const STEP_BUDGET_MS = 5000;

type Item = RemotePolicy & { id: string; place: number };

/** `missing`: Intune no longer has the policy. */
type Answer = WantedVersion | GraphFailure | Throttled | "missing" | "disconnected";

/** What the action makes of a policy that cannot be fetched. Without a verdict, its stored version stands. */
export type Fallbacks = Partial<Record<"missing" | "disconnected", Omit<Verdict, "place">>>;

function asAnswer(error: unknown): GraphFailure | Throttled {
  if (error instanceof GraphFailure || error instanceof Throttled) return error;
  throw error;
}

/** Answers for the first of the items, in order: up to a throttle, or until the time is up. */
async function ask({ services, run }: Chunk<unknown>, items: Item[]): Promise<Answer[]> {
  const graph = await connectedClient(services, run.project_id).catch(asAnswer);
  if (!graph || graph instanceof Error) return items.map(() => graph ?? "disconnected");
  const deadline = Date.now() + STEP_BUDGET_MS;
  const answers: Answer[] = [];
  do {
    // The first goes alone, so that a tight quota still lets each step finish one policy.
    const some = items.slice(answers.length, answers.length + (answers.length === 0 ? 1 : PARALLEL_FETCHES));
    const found = await Promise.all(some.map((item) => fetchDocument(graph, item).catch(asAnswer)));
    answers.push(...found.map((answer) => answer ?? "missing"));
    const [longest] = found
      .filter((answer) => answer instanceof Throttled)
      .sort((a, b) => b.seconds - a.seconds);
    if (longest) {
      await noteThrottle(services, run.project_id, longest);
      break;
    }
  } while (answers.length < items.length && Date.now() < deadline);
  return answers;
}

function store({ run, eligible }: Chunk<unknown>, documents: WantedVersion[], missing: string[]): SQL[] {
  const wanted = sql`select * from ${sentDocuments(documents)} where policy_id in (${eligible})`;
  const fetched = uuidArray(documents.map((document) => document.policy_id));
  return [
    sql`with ${writeVersions(wanted, { origin: "sync", author: run.actor_name, operationId: run.id })} select 1`,
    sql`update policies set synced_at = now(), missing_at = null where id = any(${fetched}) and id in (${eligible})`,
    sql`update policies set missing_at = coalesce(missing_at, now()) where id = any(${uuidArray(missing)})`,
    sql`delete from policies where id = any(${uuidArray(missing)}) and current_version_id is null`,
  ];
}

/** Fetches a chunk's Intune policies, and plans a new version for each that has changed. */
export async function refreshFromIntune(chunk: Chunk<unknown>, fallbacks: Fallbacks): Promise<ChunkWork> {
  const items = (await chunk.read<RemotePolicy>(sql`item.type, item.external_id`)).filter(
    (item) => item.external_id,
  );
  if (items.length === 0) return { statements: [] };
  const answers = await ask(chunk, items);
  if (answers[0] instanceof Throttled) throw new RunPaused(answers[0].message, answers[0].seconds);

  const documents: WantedVersion[] = [];
  const missing: string[] = [];
  const verdicts: Verdict[] = [];
  let stopBefore: number | undefined;
  for (const [index, { id, place }] of items.entries()) {
    const answer = answers[index];
    if (answer === undefined || answer instanceof Throttled) {
      stopBefore = place;
      break;
    }
    if (answer instanceof GraphFailure) {
      verdicts.push({ place, outcome: "failed", reason: answer.message, detail: answer.detail });
    } else if (typeof answer === "string") {
      if (answer === "missing") missing.push(id);
      if (fallbacks[answer]) verdicts.push({ place, ...fallbacks[answer] });
    } else documents.push(answer);
  }
  return { statements: store(chunk, documents, missing), verdicts, stopBefore };
}
