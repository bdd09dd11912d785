import { sql } from "drizzle-orm";
import { run } from "../../../contract/activity/runs.ts";
import { type IntuneStatus, intuneCredentials, intuneStatus } from "../../../contract/policies/intune.ts";
import { queryRows, transact } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { readRun, startedReply } from "../../../engine/runs/read.ts";
import { ApiError } from "../../../platform/errors.ts";
import { type Route, route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { withIsoTimes } from "../collection.ts";
import { connectedClient, noteThrottle, sealSecret } from "./connection.ts";
import { COLLECTIONS } from "./documents.ts";
import { graphClient } from "./graph-client.ts";
import { GraphFailure, Throttled } from "./graph-errors.ts";
import { syncEverything } from "./sync.ts";

/** How long a request waits out Graph's throttling before it passes the 429 on. */
const PATIENCE_SECONDS = 15;

function refuse(error: unknown, refusedCode: "InvalidRequest" | "UpstreamError"): never {
  if (error instanceof Throttled) {
    throw new ApiError("RateLimited", `Intune has asked us to slow down. Try again in ${error.seconds} s.`, {
      headers: { "Retry-After": String(error.seconds) },
    });
  }
  if (!(error instanceof GraphFailure)) throw error;
  const said = `${error.message}${error.detail ? ` (${error.detail})` : ""}.`;
  if (![400, 401, 403].includes(error.status ?? 0))
    throw new ApiError("UpstreamError", `${said} Nothing was changed.`);
  throw new ApiError(
    refusedCode,
    `${said} Check the ids and the secret, and that the app has DeviceManagementConfiguration.Read.All with admin consent.`,
  );
}

async function readStatus({ db }: Services, projectId: string): Promise<IntuneStatus> {
  const [found] = await queryRows<object>(
    db,
    sql`select tenant_id, client_id, connected_at, last_sync_at from intune_connections where project_id = ${projectId}`,
  );
  return { connection: found ? withIsoTimes(found) : null };
}

const show = route({
  method: "GET",
  path: "/admin/intune",
  summary: "The project's Intune connection, without its secret",
  access: ["policies.read", "intune.manage"],
  response: intuneStatus,
  handle: ({ services, actor }) => readStatus(services, actor.projectId),
});

const connect = route({
  method: "PUT",
  path: "/admin/intune",
  summary: "Try client credentials against Graph, and store them if they work",
  access: "intune.manage",
  body: intuneCredentials,
  response: intuneStatus,
  async handle({ services, actor, body }) {
    const { tenant_id, client_id, client_secret } = body;
    await graphClient(services.settings, body, PATIENCE_SECONDS)
      .get(COLLECTIONS.deviceConfiguration)
      .catch((error) => refuse(error, "InvalidRequest"));
    const sealed = await sealSecret(services.settings, actor.projectId, client_secret);
    await transact(services.db, [
      sql`
        insert into intune_connections (project_id, tenant_id, client_id, sealed_secret)
        values (${actor.projectId}, ${tenant_id}, ${client_id}, ${sealed})
        on conflict (project_id) do update set tenant_id = excluded.tenant_id, client_id = excluded.client_id,
          sealed_secret = excluded.sealed_secret, throttled_until = null, connected_at = now()`,
      auditEntry(services, actor, "intune.connected", { tenant_id, client_id }),
    ]);
    return readStatus(services, actor.projectId);
  },
});

const disconnect = route({
  method: "DELETE",
  path: "/admin/intune",
  summary: "Forget the credentials; synced policies stay",
  access: "intune.manage",
  response: intuneStatus,
  async handle({ services, actor }) {
    const details = sql`jsonb_build_object('tenant_id', tenant_id, 'client_id', client_id)`;
    await services.db.execute(sql`
      with gone as (delete from intune_connections where project_id = ${actor.projectId} returning *)
      ${auditEntry(services, actor, "intune.disconnected", details, sql`from gone`)}`);
    return { connection: null };
  },
});

const sync = route({
  method: "POST",
  path: "/admin/intune/sync",
  summary: "Sync Intune's device configurations, compliance and Settings Catalog policies, and filters",
  access: "policies.sync",
  statuses: [200, 202],
  response: run,
  async handle({ services, actor }) {
    const passOn = (error: unknown): never => refuse(error, "UpstreamError");
    const graph = await connectedClient(services, actor.projectId, PATIENCE_SECONDS).catch(passOn);
    if (!graph) throw new ApiError("Conflict", "Intune is not connected. Connect it first.");
    const id = await syncEverything(services, actor, graph).catch(async (error) => {
      if (error instanceof Throttled) await noteThrottle(services, actor.projectId, error);
      return passOn(error);
    });
    return startedReply(await readRun(services, actor, id));
  },
});

export const intuneRoutes: readonly Route[] = [show, connect, disconnect, sync];
