import { run, runList, runListQuery } from "../../../contract/activity/runs.ts";
import { idParams } from "../../../contract/fields.ts";
import { RUN_SCOPES, type Scope } from "../../../contract/scopes.ts";
import { listRuns, readRun } from "../../../engine/runs/read.ts";
import { route } from "../../../platform/route.ts";

export const anyRunScope: readonly Scope[] = [...new Set(Object.values(RUN_SCOPES).flat())];

export const listOperations = route({
  method: "GET",
  path: "/api/bulk-operations",
  summary: "List the runs that your scopes cover, newest first",
  access: anyRunScope,
  query: runListQuery,
  response: runList,
  handle: ({ services, actor, query }) => listRuns(services, actor, query),
});

export const operationStatus = route({
  method: "GET",
  path: "/api/bulk-operations/:id/status",
  summary: "A run's progress, and that of its purge",
  access: anyRunScope,
  params: idParams,
  response: run,
  handle: ({ services, actor, params }) => readRun(services, actor, params.id),
});
