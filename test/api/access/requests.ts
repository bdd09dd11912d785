import { z } from "zod";
import { runKinds } from "../../../worker/features/activity/operations/run-kinds.ts";
import { features } from "../../../worker/features/index.ts";
import type { Route } from "../../../worker/platform/route.ts";
import type { Client, Untyped } from "../../support/client.ts";
import type { Sample } from "./catalog.ts";

export const ROUTES = features.flatMap((feature) => feature.routes);

export const nameOf = (route: Route) => `${route.method} ${route.path}`;

/** Any one of these lets a caller in. None, for a route that takes no key. */
export function scopesFor({ access }: Route): readonly string[] {
  if (typeof access !== "string") return "account" in access ? [access.account] : access;
  return ["public", "device", "login"].includes(access) ? [] : [access];
}

export interface Call {
  route: Route;
  path: string;
  query?: Record<string, string>;
  body?: unknown;
}

export function send(api: Client, { route, path, query, body }: Call, headers = {}) {
  return api[route.method.toLowerCase()](`${path}?${new URLSearchParams(query)}`, body, { headers });
}

/** The values that requests are made from. */
export interface Material {
  samples: Sample[];
  /** On loopback. It fills every field that asks for an address, so that no request leaves this machine. */
  url: string;
}

const ID_FIELD = /(^|_)ids?$|[a-z]Ids?$/;
/** Tried in turn where a schema refuses plain words. */
const FILLERS = [
  "probe-text",
  "2026-01-31T09:00:00Z",
  "00112233AABBCCDD",
  "0123456789abcdef0123456789abcdef",
  "1",
];
const MAX_DEPTH = 6;

const columnOf = (field: string) => field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** The sample's column of that name, or another sample's. An id that no column is named for may be any id. */
function realValue(field: string, sample: Sample, { samples }: Material) {
  const column = columnOf(field).replace(/_ids$/, "_id");
  const named = column === "id" ? undefined : [sample, ...samples].find(({ row }) => row[column] != null);
  return named?.row[column] ?? (ID_FIELD.test(field) ? sample.id : undefined);
}

/** Values for a JSON Schema. The first is the plainest; each other varies one field or one choice. */
function valuesFor(
  schema: Untyped,
  field: string,
  sample: Sample,
  material: Material,
  filler: string,
  depth = 0,
): Untyped[] {
  const within = (inner, name = field) => valuesFor(inner, name, sample, material, filler, depth + 1);
  if (depth > MAX_DEPTH) return [{}];
  if (schema.format === "uri" || /(url|uri|host|endpoint)$/i.test(field)) return [material.url];
  if (schema.examples) return schema.examples;
  if ("const" in schema) return [schema.const];
  if (schema.enum) return schema.enum;
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return choices.filter(({ type }) => type !== "null").flatMap((choice) => within(choice));
  const real = realValue(field, sample, material);
  switch ([schema.type].flat()[0]) {
    case "object": {
      const options = Object.entries(schema.properties ?? {}).map(
        ([name, inner]) => [name, within(inner, name)] as const,
      );
      const plainest = (wanted) =>
        Object.fromEntries(options.filter(([name]) => wanted(name)).map(([name, [first]]) => [name, first]));
      const required = plainest((name) => schema.required?.includes(name));
      const varied = options.flatMap(([name, values]) =>
        values.map((value) => ({ ...required, [name]: value })),
      );
      return [required, ...varied, plainest(() => true)];
    }
    case "array":
      return within(schema.items ?? {}).map((item) => [item]);
    case "boolean":
      return [true];
    case "integer":
    case "number":
      return [ID_FIELD.test(field) && typeof real === "number" ? real : Math.max(schema.minimum ?? 1, 1)];
    default:
      return ["string", "number"].includes(typeof real)
        ? [String(real), ...(ID_FIELD.test(field) ? [] : [filler])]
        : [filler];
  }
}

const jsonSchemas = new Map();
const distinct = <T>(items: T[]) => [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];

/** What the schema accepts, of all that can be made from the samples. */
function inputsFor(schema: z.ZodType, material: Material): Untyped[] {
  if (!jsonSchemas.has(schema))
    jsonSchemas.set(schema, z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }));
  const json = jsonSchemas.get(schema);
  // A run's action is free text to the schema, so the pairs that exist come from their registry.
  const forEachAction = (input) =>
    json.properties?.resource && json.properties.action
      ? runKinds.map(({ resource, action }) => ({ ...input, resource, action }))
      : [input];
  // The last resort is for a schema that demands two of its optional fields.
  const inPairs = (inputs) => inputs.flatMap((one) => inputs.map((other) => ({ ...one, ...other })));
  const attempts = [(inputs) => inputs, inPairs].flatMap((mix) => FILLERS.map((filler) => ({ mix, filler })));
  for (const { mix, filler } of attempts) {
    const made = material.samples.flatMap((sample) => mix(valuesFor(json, "", sample, material, filler)));
    const accepted = distinct(distinct(made).flatMap(forEachAction)).filter(
      (input) => schema.safeParse(input).success,
    );
    if (accepted.length > 0) return accepted;
  }
  return [];
}

/** The route's path, filled from each sample. */
export function pathsFor(route: Route, material: Material): string[] {
  const fill = (sample) =>
    route.path.replace(/:(\w+)/g, (_, name) =>
      encodeURIComponent(realValue(name, sample, material) ?? sample.id),
    );
  return distinct(material.samples.map(fill));
}

/** Bodies and query strings that pass the route's schemas, and so reach its handler. */
export function payloadsFor(route: Route, material: Material): Pick<Call, "query" | "body">[] {
  const files = () =>
    distinct(material.samples.map(({ id, row }) => `id,alias\n${id},${row.alias ?? "probe-text"}\n`));
  const bodies = route.body === "file" ? files() : route.body ? inputsFor(route.body, material) : [undefined];
  const queries = route.query ? inputsFor(route.query, material) : [{}];
  if (bodies.length === 0 || queries.length === 0) return [];
  return [
    ...bodies.map((body) => ({ body, query: queries[0] })),
    ...queries.slice(1).map((query) => ({ body: bodies[0], query })),
  ];
}
