import { globSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { parseSync, Visitor } from "vite";
import { ROOT } from "../cli/paths.ts";

/** Lowest first. Each may import itself and those before it. "app" is what wires the features up. */
const WORKER_LAYERS = ["contract", "platform", "db", "engine", "features", "app"];
const APP_PATHS = /^worker\/(http\/|[^/]+$)/;

/** The folders under worker/features and web/features, in the same way. */
const FEATURES = ["access", "fleet", "sources", "policies", "inventory", "deletion", "activity"];

const OTHER_AREAS: Record<string, string[]> = {
  "durable-objects": ["platform", "contract"],
  web: ["contract"],
  cli: ["platform", "contract"],
};

interface Import {
  from: string;
  to: string;
  typeOnly: boolean;
}

function areaOf(path: string): string {
  if (APP_PATHS.test(path)) return "app";
  const [top = "", folder = ""] = path.split("/");
  if (top !== "worker") return top;
  return WORKER_LAYERS.includes(folder) ? folder : `worker/${folder}`;
}

function mayImport(from: string, to: string, typeOnly: boolean): boolean {
  if (from === to || to === "package.json") return true;
  const rank = WORKER_LAYERS.indexOf(from);
  if (rank < 0) return OTHER_AREAS[from]?.includes(to) ?? false;
  // The classes import platform, so platform may only name their types.
  if (to === "durable-objects") return from === "platform" ? typeOnly : from !== "contract";
  return WORKER_LAYERS.slice(0, rank).includes(to);
}

function featureOf(path: string): string | undefined {
  return /^(?:worker|web)\/features\/([^/]+)\//.exec(path)?.[1];
}

/** The folder inside its feature's, such as worker/features/deletion/exports. */
function partOf(path: string): string | undefined {
  return /^(\w+\/features\/[^/]+\/[^/]+)\//.exec(path)?.[1];
}

function misplaced(file: string): string[] {
  const feature = featureOf(file);
  if (feature && !FEATURES.includes(feature))
    return [`${file}: ${feature} is no feature; add it to this check`];
  return areaOf(file).startsWith("worker/")
    ? [`${file}: ${areaOf(file)} is in no layer; add it to this check`]
    : [];
}

function wrongWay({ from, to, typeOnly }: Import): string[] {
  const refusal = (importer: string, imported: string): string[] => [
    `${from}: ${importer} may not import ${imported} (${to})`,
  ];
  if (!mayImport(areaOf(from), areaOf(to), typeOnly)) return refusal(areaOf(from), areaOf(to));
  const [own, other] = [featureOf(from), featureOf(to)];
  if (!/^\w+\/features\//.test(to)) return [];
  // The console's shared parts learn of the features through the registry.
  if (!own) return /^web\/(?!main|features\/index)/.test(from) ? refusal("a shared part", "a feature") : [];
  if (!other) return refusal(own, "the list of features");
  if (FEATURES.indexOf(other) > FEATURES.indexOf(own)) return refusal(own, other);
  // So that a kind of device can be added, or taken out, as one folder.
  const [kind, otherKind] = [partOf(from), partOf(to)];
  return own === "sources" && other === own && kind && otherKind && kind !== otherKind
    ? refusal("a source", "another")
    : [];
}

/** Each circle that the edges hold, as the way round it. */
function circles(edges: { from?: string; to?: string }[]): string[] {
  const leaving = Map.groupBy(edges, ({ from }) => from);
  const cleared = new Set<string>();
  const visit = (node: string | undefined, trail: string[]): string[] => {
    if (!node || cleared.has(node) || trail.at(-1) === node) return [];
    if (trail.includes(node))
      return [`${[...trail.slice(trail.indexOf(node)), node].join(" → ")} is a circle`];
    const targets = new Set(leaving.get(node)?.map(({ to }) => to));
    const found = [...targets].flatMap((to) => visit(to, [...trail, node]));
    cleared.add(node);
    return found;
  };
  return [...leaving.keys()].flatMap((node) => visit(node, []));
}

function importsOf(from: string, source: string): Import[] {
  const { program, errors } = parseSync(from, source);
  if (errors[0]) throw new Error(`Cannot parse ${from}: ${errors[0].message}`);
  const found: Import[] = [];
  const add = (node: object | null, typeOnly: boolean): void => {
    const specifier = node && "value" in node ? String(node.value) : "";
    if (specifier.startsWith("."))
      found.push({ from, to: posix.join(posix.dirname(from), specifier), typeOnly });
  };
  new Visitor({
    ImportDeclaration: (node) => add(node.source, node.importKind === "type"),
    ExportAllDeclaration: (node) => add(node.source, node.exportKind === "type"),
    ExportNamedDeclaration: (node) => add(node.source, node.exportKind === "type"),
    ImportExpression: (node) => add(node.source, false),
    TSImportType: (node) => add(node.source, true),
  }).visit(program);
  return found;
}

/** Gives one line for each import under `root` that runs the wrong way, and for each circle of files or folders. */
export function checkImports(root: string): string[] {
  const files = globSync("{worker,durable-objects,web,cli}/**/*.{ts,tsx,js}", { cwd: root }).sort();
  const imports = files.flatMap((file) => importsOf(file, readFileSync(posix.join(root, file), "utf8")));
  return [
    ...files.flatMap(misplaced),
    ...imports.flatMap(wrongWay),
    ...circles(imports),
    ...circles(imports.map(({ from, to }) => ({ from: partOf(from), to: partOf(to) }))),
  ];
}

if (import.meta.main) {
  const faults = checkImports(process.argv[2] ?? ROOT);
  console.log(faults.join("\n") || "Every import runs the right way.");
  process.exitCode = faults.length > 0 ? 1 : 0;
}
