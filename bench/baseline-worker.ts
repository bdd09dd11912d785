import { neon, neonConfig } from "@neondatabase/serverless";

// wrangler.toml names these, and the baseline runs with the same bindings as the product.
export class HeartbeatBatcher {}
export class Quota {}
export class Selection {}
export class RateLimiter {}

export default {
  async fetch(
    request: Request,
    env: { DATABASE_URL: string; NEON_FETCH_ENDPOINT: string },
  ): Promise<Response> {
    if (request.url.endsWith("/nothing")) return new Response(null, { status: 410 });
    neonConfig.fetchEndpoint = env.NEON_FETCH_ENDPOINT;
    return Response.json(await neon(env.DATABASE_URL)`select 1`);
  },
};
