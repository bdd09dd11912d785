import { expect } from "vitest";
import type { Untyped } from "../../support/client.ts";
import type { Client } from "../../support/index.ts";

/** Text, or a DevEUI. */
export const MARKER = /(?:zq|feedc0de)\d{8}/g;
const SHA256 = "^[0-9a-f]{64}$";

let issued = 0;

interface Sending {
  /** Values by field name, at any depth, in place of markers. Undefined leaves the field out. */
  given?: Record<string, unknown>;
  id?: string;
  /** Which form of a body that has several. */
  form?: number;
  statuses?: number[];
}

/** Unique strings, each of which knows where it was sent. */
export class Markers {
  readonly origins = new Map<string, string>();
  readonly calls = new Set<string>();
  /** Added to each origin, to tell the orders of arrival apart. */
  readonly #story: string;
  readonly #paths: Untyped;

  constructor(paths: Untyped, story = "") {
    this.#paths = paths;
    this.#story = story;
  }

  during(story: string): Markers {
    return Object.assign(new Markers(this.#paths, ` (${story})`), {
      origins: this.origins,
      calls: this.calls,
    });
  }

  text(origin: string, prefix = "zq"): string {
    const marker = prefix + String(++issued).padStart(8, "0");
    this.origins.set(marker, origin + this.#story);
    return marker;
  }

  devEui(note = ""): string {
    return this.text(`DevEUI${note}`, "feedc0de").toUpperCase();
  }

  /** The calls that take a body and that this credential or scope is for. */
  callsFor(access: string): string[] {
    return Object.entries<Untyped>(this.#paths).flatMap(([path, methods]) =>
      Object.entries<Untyped>(methods)
        .filter(
          ([, { requestBody, security }]) => requestBody && JSON.stringify(security).includes(`"${access}"`),
        )
        .map(([method]) => `${method.toUpperCase()} ${path}`),
    );
  }

  /** A marker wherever the schema takes free text, so that a new field is covered by itself. */
  #fill(schema: Untyped, origin: string, given: object): unknown {
    const field = origin.split(/[. ]/).at(-1);
    if (field in given) return given[field];
    const choices = schema.anyOf ?? schema.oneOf;
    if (choices) return this.#fill(choices[0], origin, given);
    if (schema.enum || schema.format || schema.pattern === SHA256 || "const" in schema) return undefined;
    const [type] = [schema.type].flat();
    if (type === "string") return this.text(origin);
    if (type === undefined) return { [this.text(`${origin} key`)]: this.text(origin) };
    if (type === "array") {
      const item = this.#fill(schema.items, origin, given);
      return item && [item];
    }
    if (type !== "object") return undefined;
    const fields = Object.entries(schema.properties ?? {});
    const takesOthers = schema.additionalProperties ?? {};
    const filled = fields.map(([name, inner]) => [name, this.#fill(inner, `${origin}.${name}`, given)]);
    if (takesOthers) filled.push([this.text(`${origin} key`), this.#fill(takesOthers, `${origin}.*`, given)]);
    return Object.fromEntries(filled);
  }

  /** Makes a call such as "POST /v1/register", with markers in its body, its query and its headers. */
  async send(client: Client, call: string, { given = {}, id, form = 0, statuses }: Sending = {}) {
    const [method, path] = call.toLowerCase().split(" ");
    const { parameters, requestBody } = this.#paths[path][method];
    const valuesIn = (place: string) =>
      parameters
        .filter((parameter) => parameter.in === place)
        .map(({ name, schema }) => [name, this.#fill(schema, `${call} ${name}`, given)])
        .filter(([, value]) => value !== undefined);
    const { schema } = requestBody?.content["application/json"] ?? {};
    const body =
      schema && this.#fill((schema.anyOf ?? schema.oneOf)?.[form] ?? schema, `${call} body`, given);
    const headers = Object.fromEntries([...valuesIn("header"), ["User-Agent", this.text("User-Agent")]]);
    const url = `${path.replace(/\{\w+\}/, id)}?${new URLSearchParams(valuesIn("query"))}`;
    const reply = await client[method](url, body, { headers });
    expect(statuses ?? [200, 201], `${call}: ${JSON.stringify(reply.body)}`).toContain(reply.status);
    this.calls.add(call);
    return reply.body;
  }
}
