import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Untyped } from "../support/client.ts";

/**
 * What a program can rely on: for each route, command or list of names, its facts. A fact is `field:type`,
 * `field=value`, a bare name, or `object needs a,b`, which lists what one form of an input must have.
 */
export type Surface = Map<string, Set<string>>;

const needs = (path: string, names: string[]) => `${path} needs ${names.toSorted().join()}`.trim();

function* fieldsOf(schema: Untyped, path: string, isInput: boolean): Generator<string> {
  const choices = schema.anyOf ?? schema.oneOf ?? schema.allOf;
  for (const choice of choices ?? []) yield* fieldsOf(choice, path, isInput);
  const values = "const" in schema ? [schema.const] : schema.enum;
  const types = choices ? [] : [schema.type ?? "any"].flat();
  if (values) yield* values.map((value) => `${path}=${value}`);
  // A client can rely on sending null, but not on getting it.
  else yield* types.filter((type) => isInput || type !== "null").map((type) => `${path}:${type}`);
  if (schema.items) yield* fieldsOf(schema.items, `${path}[]`, isInput);
  if (schema.propertyNames?.enum) yield* fieldsOf(schema.propertyNames, `${path}.key`, isInput);
  if (schema.additionalProperties?.type) yield* fieldsOf(schema.additionalProperties, `${path}.*`, isInput);
  for (const [name, field] of Object.entries(schema.properties ?? {}))
    yield* fieldsOf(field, `${path}.${name}`, isInput);
  if (isInput && schema.properties) {
    const tagged = (name: string) => [name, schema.properties[name].const].filter(Boolean).join("=");
    yield needs(path, (schema.required ?? []).map(tagged));
  }
}

function* factsOfRoute({ security, parameters, requestBody, responses }: Untyped): Generator<string> {
  if (security.length === 0) yield "public";
  for (const [scheme, scopes] of security.flatMap(Object.entries)) yield* [`auth=${scheme}`, ...scopes];
  for (const place of ["query", "header"]) {
    const here = parameters.filter((parameter) => parameter.in === place);
    for (const { name, schema } of here) yield* fieldsOf(schema, `${place}.${name}`, true);
    yield needs(
      place,
      here.flatMap(({ name, required }) => (required ? [name] : [])),
    );
  }
  if (!requestBody) yield needs("body", []);
  for (const [type, { schema }] of Object.entries<Untyped>(requestBody?.content ?? {}))
    yield* schema ? fieldsOf(schema, "body", true) : [`body=${type}`];
  for (const [status, { content = {} }] of Object.entries<Untyped>(responses)) {
    if (/^\d+$/.test(status)) yield `status=${status}`;
    for (const [type, { schema }] of Object.entries<Untyped>(content))
      yield* schema ? fieldsOf(schema, "reply", false) : [`reply=${type}`];
  }
}

function* routesOf({ paths, components }: Untyped): Generator<[string, Iterable<string>]> {
  for (const [path, methods] of Object.entries<Untyped>(paths)) {
    for (const [method, operation] of Object.entries(methods))
      yield [`${method.toUpperCase()} ${path.replace(/\{\w+\}/g, "{}")}`, factsOfRoute(operation)];
  }
  yield ["errors", fieldsOf(components.responses.Error.content["application/json"].schema, "reply", false)];
}

function* commandsOf(command: Untyped, parent: string): Generator<[string, string[]]> {
  const name = `${parent} ${command.name()}`;
  const flags = command.options.flatMap(({ short, long, required, envVar, argChoices = [] }) => [
    ...[short, long].filter(Boolean).map((flag) => (required ? `${flag} VALUE` : flag)),
    ...argChoices.map((choice) => `${long}=${choice}`),
    ...(envVar ? [`$${envVar}`] : []),
  ]);
  const places = command.registeredArguments.map(({ required }, at) => ({ long: `#${at + 1}`, required }));
  const wanted = [...command.options.filter((o) => o.mandatory), ...places.filter((p) => p.required)];
  const longs = (inputs) => inputs.map(({ long }) => long);
  yield [name, [...flags, ...longs(places), needs("call", longs(wanted))]];
  for (const inner of command.commands) yield* commandsOf(inner, name);
}

/** Events are types, so they are read from the source. One counts if it is declared and also written. */
function eventsOf(root: string): [string, string[]][] {
  const files = globSync("{worker,durable-objects}/**/*.ts", { cwd: root });
  const read = (declares: boolean) =>
    files
      .filter((file) => /^worker\/contract\/.*events/.test(file) === declares)
      .map((file) => readFileSync(join(root, file), "utf8"))
      .join("\n");
  const code = read(false);
  const declarations = read(true).split(/^(?=export |type |const |import )/m);
  const named = (heading: RegExp) =>
    declarations
      .filter((declaration) => heading.test(declaration))
      .flatMap((declaration) => declaration.match(/"[\w.]+"/g) ?? [])
      .filter((literal) => code.includes(literal))
      .map((literal) => JSON.parse(literal));
  return [
    ["audit events", named(/^[\w ]*audit/i)],
    ["log events", named(/^/)],
  ];
}

/** The surface of the checkout at `root`, whose `fleetsweep start` wrote `local`. */
export async function readSurface(root: string, local: Untyped): Promise<Surface> {
  const get = (path: string) => fetch(local.url + path, { headers: { "X-Api-Key": local.api_key } });
  const modules = await Promise.all(globSync(join(root, "cli/commands/*.ts")).map((file) => import(file)));
  const commands = modules.flatMap(Object.values).filter((item) => item.registeredArguments && !item.parent);
  const { shape } = (await import(join(root, "worker/platform/settings.ts"))).settingsSchema;
  const settings = Object.keys(shape);
  const unset = settings.filter((name) => !shape[name].safeParse(undefined).success);
  const metrics = [...(await (await get("/metrics")).text()).matchAll(/^# TYPE (\w+) (\w+)$/gm)];
  const subjects: [string, Iterable<string>][] = [
    ...routesOf(await (await get("/openapi.json")).json()),
    ...commands.flatMap((command) => [...commandsOf(command, "fleetsweep")]),
    ...eventsOf(root),
    ["local.json", Object.keys(local)],
    ["settings", [...settings, needs("Worker", unset)]],
    ["metrics", metrics.map(([, name, type]) => `${name}:${type}`)],
  ];
  return new Map(subjects.map(([subject, facts]) => [subject, new Set(facts)]));
}

/** A line for each subject, with tabs between its facts. */
export function parseSurface(text: string): Surface {
  const lines = text.trim().split(/\r?\n/);
  return new Map(
    lines.map((line) => line.split("\t")).map(([subject, ...facts]) => [subject, new Set(facts)]),
  );
}

function stillHolds(fact: string, today: Set<string>): boolean {
  if (today.has(fact)) return true;
  const [, path, names = ""] = /^(\S+) needs ?(.*)$/.exec(fact) ?? [];
  // A closed list may be opened.
  if (!path) return fact.includes("=") && today.has(fact.replace(/=.*/, ":string"));
  const sent = ["", ...names.split(",").flatMap((name) => [name, name.split("=")[0]])];
  return [...today]
    .filter((other) => other.startsWith(`${path} needs`))
    .some((other) =>
      other
        .replace(/^\S+ needs ?/, "")
        .split(",")
        .every((name) => sent.includes(name)),
    );
}

/** What a program written against the release would miss today. */
export function breaks(released: Surface, today: Surface): string[] {
  return [...released].flatMap(([subject, facts]) => {
    const now = today.get(subject);
    if (!now) return [subject];
    return [...facts].filter((fact) => !stillHolds(fact, now)).map((fact) => `${subject}: ${fact}`);
  });
}
