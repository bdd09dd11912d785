import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { constants, inflateRawSync } from "node:zlib";
import { BINDINGS_FILE } from "../../../cli/paths.ts";
import type { Untyped } from "../../support/client.ts";
import type { App } from "../../support/index.ts";
import { MARKER } from "./markers.ts";

type Content = [place: string, bytes: Buffer];

const GZIP_HEADER_BYTES = 10;

async function tables(app: App): Promise<Content[]> {
  const found = await app.sql(
    `select oid::regclass::text as name from pg_class
     where relkind in ('r', 'm') and relnamespace = 'public'::regnamespace`,
  );
  const reads = found.map(
    ({ name }) => `select '${name}' as name, string_agg(t::text, ' ') as text from ${name} t`,
  );
  const rows = await app.sql(reads.join(" union all "));
  return rows.map(({ name, text }) => [`table ${name.replace(/_\d{8}$/, "")}`, Buffer.from(text ?? "")]);
}

/** An export's parts are pieces of one gzip stream, and only the first has its header. */
function inflated(bytes: Buffer): Buffer[] {
  return [0, GZIP_HEADER_BYTES].flatMap((start) => {
    try {
      return [inflateRawSync(bytes.subarray(start), { finishFlush: constants.Z_SYNC_FLUSH })];
    } catch {
      return [];
    }
  });
}

async function objects(app: App): Promise<Content[]> {
  const contents: Content[] = [];
  for (const binding of Object.keys(JSON.parse(readFileSync(BINDINGS_FILE, "utf8")).r2Buckets)) {
    const bucket: Untyped = await app.miniflare().getR2Bucket(binding);
    for (const { key } of (await bucket.list()).objects) {
      const object = await bucket.get(key);
      const bytes = Buffer.from((await object?.arrayBuffer()) ?? []);
      const about = Buffer.from(JSON.stringify([key, object?.customMetadata]));
      contents.push([`R2 ${key.split("/")[0]}`, Buffer.concat([about, bytes, ...inflated(bytes)])]);
    }
  }
  return contents;
}

/** KV and the Durable Objects, as the bytes that the runtime keeps on disk. */
function files(app: App): Content[] {
  const root = join(app.dir, "storage");
  return readdirSync(root, { recursive: true, withFileTypes: true }).flatMap((entry): Content[] => {
    const [store, name] = relative(root, entry.parentPath).split("/");
    if (!entry.isFile() || store === "r2") return [];
    try {
      return [[store === "kv" ? "KV" : `${store} ${name}`, readFileSync(join(entry.parentPath, entry.name))]];
    } catch (error) {
      if (error.code === "ENOENT") return [];
      throw error;
    }
  });
}

function markersIn(bytes: Buffer): string[] {
  const text = bytes.toString("latin1").replaceAll("\0", "");
  const decoded = (runs: RegExp, encoding: "hex" | "base64", offsets: number[]) =>
    [...new Set(text.match(runs))].flatMap((run) =>
      offsets.map((at) => Buffer.from(run.slice(at), encoding)),
    );
  const hidden = Buffer.concat([
    ...decoded(/[0-9a-f]{20,}/gi, "hex", [0, 1]),
    ...decoded(/[\w+/-]{11,}/g, "base64", [0, 1, 2, 3]),
  ]);
  const forms = [text.replace(/[:-]/g, ""), hidden.toString("latin1"), hidden.toString("hex")];
  return [...new Set(forms.join(" ").toLowerCase().match(MARKER))];
}

/** Each of these markers that the installation holds, in either case, as hex or as base64, and where. */
export async function search(app: App, origins: Map<string, string>) {
  const contents: Content[] = [
    ...(await tables(app)),
    ...(await objects(app)),
    ...files(app),
    ["queue", Buffer.from(JSON.stringify(app.faults.sent))],
    ...Object.entries(Object.groupBy(app.logs, ({ event }) => event)).map(
      ([event, lines]): Content => [`log ${event}`, Buffer.from(JSON.stringify(lines))],
    ),
  ];
  return contents.flatMap(([place, bytes]) =>
    markersIn(bytes)
      .filter((marker) => origins.has(marker))
      .map((marker) => ({ place, origin: origins.get(marker) })),
  );
}
