import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

const ACCOUNT = "0123456789abcdef0123456789abcdef";

const TOKEN = "stand-in-token";
const REGIONS = [
  { id: 7, key: "us-east-1" },
  { id: 40, key: "eu-central-1" },
];

class Refusal extends Error {
  code: number;
  status: number;

  constructor(code, message, status = 400) {
    super(message);
    this.code = code;
    this.status = status;
  }
}

/** As much of Cloudflare's API as wrangler needs for a deploy, for one Worker. Like it, it refuses a taken name. */
export async function startFakeCloudflare() {
  const state = {
    namespaces: [],
    buckets: [],
    queues: [],
    crons: [],
    assets: [],
    subdomain: { enabled: false, previews_enabled: false },
    /** Custom domains, of this Worker and of others. */
    domains: [],
    deployedFrom: "wrangler",
    /** The last upload's metadata, with the bindings that it left in place. */
    worker: undefined,
    script: "",
    /** A call that matches is refused. */
    failing: undefined as RegExp | undefined,
    calls: [],
    /** Calls that this fake does not know, and attempts to reach any other host. */
    strays: [],
  };

  const found = (item, code) => {
    if (!item) throw new Refusal(code, "Not found", 404);
    return item;
  };
  const firstPage = (request, list) =>
    Number(new URL(request.url).searchParams.get("page")) > 1 ? [] : list;
  const worker = () => found(state.worker, 10007);
  const add = (list, key, item, code) => {
    if (list.some((other) => other[key] === item[key])) throw new Refusal(code, "Already exists");
    list.push(item);
    return item;
  };

  async function upload(request) {
    const form = await request.formData();
    const metadata = JSON.parse(form.get("metadata"));
    const earlier = state.worker?.bindings ?? [];
    const sent = metadata.bindings.map((binding) =>
      binding.type === "inherit"
        ? found(
            earlier.find(({ name }) => name === binding.name),
            10057,
          )
        : binding,
    );
    const kept = earlier.filter(
      ({ type, name }) =>
        metadata.keep_bindings?.includes(type) && !sent.some((other) => other.name === name),
    );
    state.worker = { migrations: state.worker?.migrations, ...metadata, bindings: [...sent, ...kept] };
    state.deployedFrom = "wrangler";
    state.script = await form.get(metadata.main_module).text();
    const id = crypto.randomUUID();
    return { id, deployment_id: id, resources: { script: { etag: "etag" } } };
  }

  function storedPlacement() {
    const { placement = {} } = worker();
    const region = REGIONS.find(({ key }) => `aws:${key}` === placement.region);
    return region ? { mode: "targeted", target: [region.id] } : placement;
  }

  async function replaceDomains(request, service) {
    const { origins, override_existing_origin } = await request.json();
    const others = state.domains.filter((domain) => domain.service !== service);
    const isTaken = origins.some(({ hostname }) => others.some((other) => other.hostname === hostname));
    if (isTaken && !override_existing_origin) throw new Refusal(100116, "Hostname already in use");
    state.domains = [...others, ...origins.map((origin) => ({ ...origin, service }))];
    return state.domains;
  }

  const script = () => ({
    id: state.name,
    tag: "tag",
    migration_tag: worker().migrations.new_tag,
    last_deployed_from: state.deployedFrom,
    limits: worker().limits,
    placement: storedPlacement(),
  });
  const routes = {
    "GET /workers/services/*": () => ({
      default_environment: { environment: "production", script: script() },
    }),
    "GET /workers/services/*/environments/*": () => ({ script: script() }),
    "GET /workers/services/*/environments/*/bindings": () => worker().bindings,
    "GET /workers/services/*/environments/*/subdomain": () => state.subdomain,
    "GET /workers/placement/regions": () => ({ providers: [{ id: "aws", regions: REGIONS }] }),
    "GET /workers/domains/records": (request) =>
      state.domains.filter(({ service }) => service === new URL(request.url).searchParams.get("service")),
    "PUT /workers/scripts/*/domains/records": replaceDomains,
    "GET /user/tokens/verify": () => ({ status: "active" }),
    "GET /user": () => ({}),
    "GET /accounts": (request) => firstPage(request, [{ id: ACCOUNT, name: "Test" }]),
    "GET /memberships": (request) => firstPage(request, [{ account: { id: ACCOUNT, name: "Test" } }]),
    "GET /workers/scripts": () => (state.worker ? [script()] : []),
    "GET /workers/scripts/*/secrets": () =>
      worker()
        .bindings.filter(({ type }) => type === "secret_text")
        .map(({ name, type }) => ({ name, type })),
    "GET /workers/scripts/*/settings": () => ({
      limits: null,
      tail_consumers: null,
      ...worker(),
      placement: storedPlacement(),
    }),
    "GET /workers/scripts/*/deployments": () => worker() && { deployments: [] },
    "POST /workers/scripts/*/deployments": () => ({ id: "deployment" }),
    "PATCH /workers/scripts/*/script-settings": () => ({}),
    "POST /workers/scripts/*/assets-upload-session": async (request) => {
      state.assets = Object.keys((await request.json()).manifest);
      return { jwt: "assets", buckets: [] };
    },
    "PUT /workers/scripts/*": (request, name) => {
      state.name = name;
      return upload(request);
    },
    "POST /workers/scripts/*/versions": upload,
    "GET /workers/subdomain": () => ({ subdomain: "test" }),
    "GET /workers/workers/*": () => worker() && { subdomain: state.subdomain },
    "GET /workers/scripts/*/subdomain": () => worker() && state.subdomain,
    "GET /workers/scripts/*/schedules": () => ({ schedules: state.crons }),
    "POST /workers/scripts/*/subdomain": async (request) => {
      const { enabled, previews_enabled = enabled } = await request.json();
      state.subdomain = { enabled, previews_enabled };
      return state.subdomain;
    },
    "PUT /workers/scripts/*/schedules": async (request) => {
      state.crons = await request.json();
      return { schedules: state.crons };
    },
    "GET /storage/kv/namespaces": (request) => firstPage(request, state.namespaces),
    "POST /storage/kv/namespaces": async (request) =>
      add(state.namespaces, "title", { ...(await request.json()), id: crypto.randomUUID() }, 10014),
    "GET /r2/buckets": () => ({ buckets: state.buckets }),
    "GET /r2/buckets/*": (_, wanted) =>
      found(
        state.buckets.find(({ name }) => name === wanted),
        10006,
      ),
    "POST /r2/buckets": async (request) => add(state.buckets, "name", await request.json(), 10004),
    "GET /queues": (request) => {
      const names = new URL(request.url).searchParams.getAll("name");
      return state.queues.filter(({ queue_name }) => names.length === 0 || names.includes(queue_name));
    },
    "POST /queues": async (request) =>
      add(
        state.queues,
        "queue_name",
        { ...(await request.json()), queue_id: crypto.randomUUID(), producers: [], consumers: [] },
        11009,
      ),
    "POST /queues/*/consumers": async (request, id) => {
      const { consumers } = state.queues.find(({ queue_id }) => queue_id === id);
      const consumer = await request.json();
      return add(
        consumers,
        "type",
        { ...consumer, script: consumer.script_name, consumer_id: "consumer" },
        11004,
      );
    },
    "PUT /queues/*/consumers/*": (request) => request.json(),
  };

  async function answer(incoming) {
    const url = new URL(incoming.url, "http://127.0.0.1");
    const call = `${incoming.method} ${url.pathname.replace(`/accounts/${ACCOUNT}`, "")}`;
    const body = await buffer(incoming);
    state.calls.push(call);
    if (incoming.headers.authorization !== `Bearer ${TOKEN}`)
      throw new Refusal(10000, "Authentication error", 401);
    if (state.failing?.test(call)) throw new Refusal(10013, "Refused for the test");
    for (const [pattern, handle] of Object.entries(routes)) {
      const match = new RegExp(`^${pattern.replaceAll("*", "([^/]+)")}$`).exec(call);
      const init = {
        method: incoming.method,
        headers: incoming.headers,
        body: body.length > 0 ? body : undefined,
      };
      if (match) return handle(new Request(url, init), match[1]);
    }
    state.strays.push(call);
    throw new Refusal(7003, `No route for ${call}`, 404);
  }

  const server = createServer(async (incoming, response) => {
    const [status, body] = await answer(incoming).then(
      (result) => [200, { success: true, errors: [], result }],
      ({ status = 400, code, message }) => [
        status,
        { success: false, errors: [{ code, message }], result: null },
      ],
    );
    response
      .writeHead(status, { "Content-Type": "application/json" })
      .end(JSON.stringify({ messages: [], ...body }));
  });
  server.on("connect", (request, socket) => {
    state.strays.push(`CONNECT ${request.url}`);
    socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;

  return {
    state,
    bindings: (type) =>
      Object.fromEntries(
        state.worker.bindings.filter((each) => each.type === type).map((each) => [each.name, each.text]),
      ),
    env: {
      CLOUDFLARE_API_BASE_URL: url,
      CLOUDFLARE_API_TOKEN: TOKEN,
      CLOUDFLARE_ACCOUNT_ID: ACCOUNT,
      // Whatever else wrangler might call ends here too.
      HTTPS_PROXY: url,
      NO_PROXY: "127.0.0.1",
      npm_config_registry: url,
    },
    [Symbol.asyncDispose]: () => server[Symbol.asyncDispose](),
  };
}
