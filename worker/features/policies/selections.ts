import { sql } from "drizzle-orm";
import { selection } from "../../contract/fleet/selections.ts";
import { MAX_PAGE_ROWS, SAMPLE_ALIASES } from "../../contract/limits.ts";
import { itemSelectionRequest } from "../../contract/policies/backups.ts";
import { MAX_RUN_ITEMS } from "../../contract/policies/values.ts";
import { queryRows } from "../../db/client.ts";
import type { ReadSelection } from "../../engine/runs/items/kind.ts";
import { checkItemCount } from "../../engine/runs/items/start.ts";
import { ApiError } from "../../platform/errors.ts";
import { type Route, route } from "../../platform/route.ts";
import { newSelectionId } from "../fleet/selection/id.ts";
import { openSelection } from "../fleet/selection/open.ts";
import { summaryRoute } from "../fleet/selection/summarize.ts";
import { backupSetRows, restoreRunRows } from "./backups/rows.ts";
import { type Collection, matching } from "./collection.ts";
import { policyRows } from "./policy-rows.ts";
import { versionRows } from "./version-rows.ts";

const COLLECTIONS = {
  policies: policyRows,
  policy_versions: versionRows,
  backup_sets: backupSetRows,
  restore_runs: restoreRunRows,
};

export const selectItems = route({
  method: "POST",
  path: "/api/bulk-operations/selection",
  summary: "Freeze the policies, versions, backup sets or restore runs that match a filter",
  access: "policies.read",
  body: itemSelectionRequest,
  response: selection,
  async handle({ services: { db, env, settings }, actor: { projectId, userId }, body }) {
    const collection = COLLECTIONS[body.resource] as Collection<typeof body.filter>;
    const found = await queryRows<{ id: string; alias: string; total: number }>(
      db,
      sql`
        select item.id, item.label as alias, count(*) over ()::int as total ${matching(collection, projectId, body.filter)}
        order by lower(item.label), item.id limit ${MAX_RUN_ITEMS}`,
    );
    const count = found[0]?.total ?? 0;
    checkItemCount(count);
    const expiresAt = Date.now() + settings.SELECTION_TTL_SECONDS * 1000;
    const selectionId = newSelectionId(expiresAt);
    const samples = found.slice(0, MAX_PAGE_ROWS + SAMPLE_ALIASES).map(({ id, alias }) => ({ id, alias }));
    const digits = found.map(({ id }) => id.replaceAll("-", "")).sort();
    await env.SELECTIONS.getByName(selectionId).freeze(
      {
        projectId,
        userId,
        count,
        createdAt: new Date().toISOString(),
        expiresAt,
        criteria: { resource: body.resource },
        samples,
      },
      count > 0 ? [Buffer.from(digits.join(""), "hex").toString("base64")] : [],
    );
    return {
      selection_id: selectionId,
      total_count: count,
      expires_at: new Date(expiresAt).toISOString(),
      sample_aliases: samples.slice(0, SAMPLE_ALIASES).map(({ alias }) => alias),
    };
  },
});

export const summarizeItems: Route = summaryRoute(
  "/api/bulk-operations/selection/:id/summary",
  "policies.read",
  "items",
);

export const readSelection: ReadSelection = async (services, actor, { selection_id, resource }) => {
  const { facts, chunks } = await openSelection(services, actor, selection_id ?? "", { of: "items" });
  if (facts.criteria.resource !== resource)
    throw new ApiError("InvalidRequest", `selection_id: it is not a selection of ${resource}.`);
  return (await Array.fromAsync(chunks())).flat();
};
