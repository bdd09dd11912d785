import { z } from "zod";
import manifest from "../../package.json" with { type: "json" };
import { errorBody } from "../contract/errors.ts";
import { MAX_BODY_BYTES } from "../contract/limits.ts";
import type { Feature } from "../engine/feature.ts";
import { formatCount } from "../platform/errors.ts";
import { type Access, type Route, route } from "../platform/route.ts";

type Json = Record<string, unknown>;

const JSON_TYPE = "application/json";
const STATUS_WORDS: Record<number, string> = { 201: "Created", 202: "Accepted", 304: "Not modified" };

const SECURITY_SCHEMES = {
  bearer: { type: "http", scheme: "bearer", description: "A login token or an API key" },
  adminKey: { type: "apiKey", in: "header", name: "X-Admin-Key", description: "An API key" },
  apiKey: { type: "apiKey", in: "header", name: "X-Api-Key", description: "An API key" },
  login: { type: "http", scheme: "bearer", description: "A login token; never an API key" },
  device: { type: "http", scheme: "bearer", description: "A device token" },
  deviceToken: { type: "apiKey", in: "header", name: "X-Device-Token", description: "A device token" },
};

const PROJECT_HEADER = {
  name: "X-Project-Id",
  in: "header",
  description: "For a login with more than one project. A key names its own",
  schema: { type: "string", format: "uuid" },
};

function toSchema(schema: z.ZodType, io: "input" | "output"): Json {
  const { $schema: _, ...json } = z.toJSONSchema(schema, {
    io,
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      // Patterns that only spell out a format, and bounds that only say "a safe integer", are noise.
      if (jsonSchema.format) delete jsonSchema.pattern;
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
      if (io === "output" || !(zodSchema instanceof z.ZodObject)) return;
      // zod takes a preprocessed field for a required one, so ask each field itself.
      const fields = Object.entries<z.ZodType>(zodSchema.shape);
      jsonSchema.required = fields
        .filter(([, field]) => !field.safeParse(undefined).success)
        .map(([name]) => name);
    },
  });
  return json;
}

function parametersIn(place: "path" | "query" | "header", schema: z.ZodType | undefined): Json[] {
  const { properties = {}, required = [] } = (schema ? toSchema(schema, "input") : {}) as {
    properties?: Record<string, Json>;
    required?: string[];
  };
  return Object.entries(properties).map(([name, { description, ...field }]) => ({
    name,
    in: place,
    required: required.includes(name),
    description,
    schema: field,
  }));
}

function describeAccess(access: Access): { security: Json[]; words: string; inProject?: boolean } {
  if (access === "public") return { security: [], words: "Needs no credential." };
  if (access === "device")
    return { security: [{ device: [] }, { deviceToken: [] }], words: "Needs a device token." };
  if (access === "login") return { security: [{ login: [] }], words: "Needs a login." };
  const inProject = typeof access === "string" || !("account" in access);
  const scopes = inProject ? [access].flat() : [access.account];
  return {
    security: scopes.flatMap((scope) =>
      ["bearer", "adminKey", "apiKey"].map((scheme) => ({ [scheme]: [scope] })),
    ),
    words: `Needs ${scopes.length > 1 ? "one of the scopes" : "the scope"} ${scopes.join(", ")}.`,
    inProject,
  };
}

function describeBody({ body, maxBodyBytes = MAX_BODY_BYTES }: Route): Json | undefined {
  if (!body) return undefined;
  const content =
    body === "file"
      ? { "application/octet-stream": {} }
      : { [JSON_TYPE]: { schema: toSchema(body, "input") } };
  return { required: true, description: `At most ${formatCount(maxBodyBytes)} bytes.`, content };
}

function describeResponses({ response, statuses = [200] }: Route): Json {
  const content =
    typeof response === "string"
      ? Object.fromEntries(response.split(", ").map((type) => [type, {}]))
      : { [JSON_TYPE]: { schema: toSchema(response, "output") } };
  const successes = statuses.map((status) => [
    status,
    { description: STATUS_WORDS[status] ?? "OK", content: status === 304 ? undefined : content },
  ]);
  const refusal = { $ref: "#/components/responses/Error" };
  return { ...Object.fromEntries(successes), "4XX": refusal, "5XX": refusal };
}

function describeRoute(feature: Feature, declared: Route): Json {
  const { security, words, inProject } = describeAccess(declared.access);
  return {
    operationId: `${declared.method}${declared.path}`.toLowerCase().replace(/[^a-z0-9]+/g, "_"),
    tags: [feature.name],
    summary: declared.summary,
    description: words,
    security,
    parameters: [
      ...parametersIn("path", declared.params),
      ...parametersIn("query", declared.query),
      ...parametersIn("header", declared.headers),
      ...(inProject ? [PROJECT_HEADER] : []),
    ],
    requestBody: describeBody(declared),
    responses: describeResponses(declared),
  };
}

function describeApi(features: readonly Feature[]): Json {
  const paths: Record<string, Json> = {};
  for (const feature of features) {
    for (const declared of feature.routes) {
      const path = declared.path.replace(/:(\w+)/g, "{$1}");
      paths[path] = { ...paths[path], [declared.method.toLowerCase()]: describeRoute(feature, declared) };
    }
  }
  return {
    openapi: "3.1.0",
    info: { title: "Fleetsweep", version: manifest.version, license: { name: "MIT", identifier: "MIT" } },
    servers: [{ url: "/" }],
    tags: [...new Set(features.map(({ name }) => name))].map((name) => ({ name })),
    paths,
    components: {
      securitySchemes: SECURITY_SCHEMES,
      responses: {
        Error: {
          description: "A refusal or a failure",
          content: { [JSON_TYPE]: { schema: toSchema(errorBody, "output") } },
        },
      },
    },
  };
}

/** The features, and one more that describes them all by the schemas that they validate with. */
export function withDescription(features: readonly Feature[]): readonly Feature[] {
  let document: Json | undefined;
  const description = route({
    method: "GET",
    path: "/openapi.json",
    summary: "This API, as OpenAPI 3.1",
    access: "public",
    response: z.record(z.string(), z.unknown()),
    async handle() {
      document ??= describeApi(all);
      return document;
    },
  });
  const all = [...features, { name: "System", routes: [description] }];
  return all;
}
