import { Hono } from "hono";
import { features } from "../features/index.ts";
import type { Env } from "../platform/env.ts";
import { ApiError } from "../platform/errors.ts";
import { createLogger, describeError, newRequestId } from "../platform/log.ts";
import { createServices } from "../services.ts";
import { serveConsole } from "./console.ts";
import { withDescription } from "./openapi.ts";
import { toApiError } from "./refusals.ts";
import { serveRoute } from "./serve-route.ts";

export const app = new Hono<{ Bindings: Env; Variables: { requestId: string } }>();

app.get("/", (c) => c.redirect("/console/"));
app.get("/docs", (c) => c.redirect("/console/api"));
app.get("/console/*", (c) => serveConsole(c.env, c.req.raw));

app.use(async (c, next) => {
  const requestId = newRequestId();
  c.set("requestId", requestId);
  await next();
  const { headers } = c.res;
  headers.set("X-Request-Id", requestId);
  headers.set("X-Content-Type-Options", "nosniff");
  if (!headers.has("Cache-Control")) headers.set("Cache-Control", "no-store");
});

// Fixed paths go first, so that /admin/devices/selection is never taken for a device's id.
const byPath = Map.groupBy(
  withDescription(features).flatMap((feature) => feature.routes),
  (route) => route.path,
);
const paths = [...byPath].sort(([a], [b]) => a.split(":").length - b.split(":").length);

for (const [path, routes] of paths) {
  const allowed = routes.map((route) => route.method).join(", ");
  app.all(routes.some((route) => route.anySubpath) ? `${path}/*` : path, (c) => {
    const method = c.req.method === "HEAD" ? "GET" : c.req.method;
    const route = routes.find((candidate) => candidate.method === method);
    if (!route)
      throw new ApiError("MethodNotAllowed", `This path takes ${allowed}.`, { headers: { Allow: allowed } });
    return serveRoute(
      createServices(c.env, c.executionCtx, c.var.requestId),
      route,
      c.req.raw,
      c.req.param(),
    );
  });
}

app.notFound((c) =>
  new ApiError("NotFound", "There is no such route. Check the path.").toResponse(c.var.requestId),
);

app.onError((error, c) => {
  const requestId = c.var.requestId ?? newRequestId();
  if (!(error instanceof ApiError))
    createLogger(requestId).error("request.failed", { error: describeError(error) });
  return toApiError(error).toResponse(requestId);
});
