import { sql } from "drizzle-orm";
import type { IntuneCredentials } from "../../../contract/policies/intune.ts";
import { queryRows, seconds } from "../../../db/client.ts";
import { seal, unseal } from "../../../platform/sealing.ts";
import type { Services } from "../../../platform/services.ts";
import type { Settings } from "../../../platform/settings.ts";
import { type GraphClient, graphClient } from "./graph-client.ts";
import { GraphFailure, Throttled } from "./graph-errors.ts";

export function sealSecret(settings: Settings, projectId: string, secret: string): Promise<string> {
  return seal(settings, `intune:${projectId}`, secret);
}

/** Undefined if the project has no connection. Throws Throttled while Graph's last Retry-After lasts. */
export async function connectedClient(
  { db, settings }: Services,
  projectId: string,
  patienceSeconds?: number,
): Promise<GraphClient | undefined> {
  const [stored] = await queryRows<
    Omit<IntuneCredentials, "client_secret"> & { sealed: string; wait: number }
  >(
    db,
    sql`
      select tenant_id, client_id, sealed_secret as sealed,
        coalesce(ceil(extract(epoch from throttled_until - now())), 0)::int as wait
      from intune_connections where project_id = ${projectId}`,
  );
  if (!stored) return undefined;
  if (stored.wait > 0) throw new Throttled(stored.wait);
  const client_secret = await unseal(settings, `intune:${projectId}`, stored.sealed);
  if (client_secret === undefined) {
    throw new GraphFailure(
      "The Intune secret cannot be read",
      "ENCRYPTION_KEY has changed. Connect Intune again.",
    );
  }
  return graphClient(settings, { ...stored, client_secret }, patienceSeconds);
}

/** Graph counts refused requests too, so every run of the project has to keep the wait. */
export async function noteThrottle(
  { db, log }: Services,
  projectId: string,
  throttle: Throttled,
): Promise<void> {
  log.warn("intune.throttled", { project_id: projectId, wait_seconds: throttle.seconds });
  await db.execute(sql`
    update intune_connections set throttled_until = greatest(throttled_until, now() + ${seconds(throttle.seconds)})
    where project_id = ${projectId}`);
}
