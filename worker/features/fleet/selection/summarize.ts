import { idParams } from "../../../contract/fields.ts";
import { selectionSummary, selectionSummaryRequest } from "../../../contract/fleet/selections.ts";
import { MAX_ID_LIST_BODY_BYTES, SAMPLE_ALIASES } from "../../../contract/limits.ts";
import type { Scope } from "../../../contract/scopes.ts";
import { type Route, route } from "../../../platform/route.ts";
import { type Opening, openSelection } from "./open.ts";

export function summaryRoute(path: string, access: Scope, of: Opening["of"]): Route {
  return route({
    method: "POST",
    path,
    summary: "A selection's count and samples after exclusions",
    access,
    params: idParams,
    body: selectionSummaryRequest,
    maxBodyBytes: MAX_ID_LIST_BODY_BYTES,
    response: selectionSummary,
    async handle({ services, actor, params, body }) {
      const { facts, count, has } = await openSelection(services, actor, params.id, {
        of,
        excludeIds: body.exclude_ids,
        checkIds: body.check_ids,
      });
      const excluded = new Set(body.exclude_ids);
      return {
        selection_id: params.id,
        total_count: count,
        expires_at: new Date(facts.expiresAt).toISOString(),
        sample_aliases: facts.samples
          .filter((sample) => !excluded.has(sample.id))
          .slice(0, SAMPLE_ALIASES)
          .map((sample) => sample.alias),
        members: body.check_ids.filter(has),
      };
    },
  });
}

export const summarizeSelection: Route = summaryRoute(
  "/admin/devices/selection/:id/summary",
  "device_manage",
  "devices",
);
