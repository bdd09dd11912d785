import type { JSX } from "@solidjs/web";
import { SearchX } from "lucide";
import { createSignal, For, Show } from "solid-js";
import { createQuery } from "../../../api/query.ts";
import { FilterBar, SearchFilter } from "../../../table/filter-bar.tsx";
import { createUrlFilters } from "../../../table/url-filters.ts";
import { Badge, type Tone } from "../../../ui/badge.tsx";
import { Card } from "../../../ui/card.tsx";
import { DownloadButton } from "../../../ui/download-button.tsx";
import { Page } from "../../../ui/page.tsx";
import { EmptyState, QueryView } from "../../../ui/states.tsx";
import { type Schema, SchemaFields } from "./schema-fields.tsx";
import "./reference-page.css";

type Content = Record<string, { schema?: Schema }>;

interface Operation {
  method: string;
  path: string;
  tags: string[];
  summary: string;
  description: string;
  parameters: { name: string; in: string; required?: boolean; description?: string; schema: Schema }[];
  requestBody?: { description: string; content: Content };
  responses: Record<string, { content?: Content }>;
}

interface Description {
  paths: Record<string, Record<string, Omit<Operation, "method" | "path">>>;
}

const METHOD_TONES: Record<string, Tone> = { GET: "neutral", DELETE: "danger" };
const PLACES = { path: "Path", query: "Query", header: "Headers" };

function matching({ paths }: Description, text: string): [string, Operation[]][] {
  const all = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      path,
      method: method.toUpperCase(),
    })),
  );
  const found = all.filter(({ method, path, summary, tags }) =>
    `${method} ${path} ${summary} ${tags}`.toLowerCase().includes(text.trim().toLowerCase()),
  );
  return [...Map.groupBy(found, ({ tags }) => String(tags))];
}

function Part(props: { title: string; note?: string; content?: Content; isInput?: boolean }): JSX.Element {
  return (
    <For each={Object.entries(props.content ?? {})}>
      {([type, { schema }]) => (
        <section>
          <h3>{props.title}</h3>
          <p class="muted">{props.note}</p>
          <Show when={schema} fallback={<code>{type}</code>}>
            {(fields) => <SchemaFields schema={fields()} marksRequired={props.isInput} />}
          </Show>
        </section>
      )}
    </For>
  );
}

function parametersIn({ parameters }: Operation, place: string): Content {
  const here = parameters.filter((parameter) => parameter.in === place);
  const properties = Object.fromEntries(
    here.map(({ name, schema, description }) => [name, { ...schema, description }]),
  );
  const required = here.filter((parameter) => parameter.required).map(({ name }) => name);
  return here.length > 0 ? { [place]: { schema: { properties, required } } } : {};
}

function RouteEntry(props: { operation: Operation }): JSX.Element {
  const [open, setOpen] = createSignal(false);
  const successes = () =>
    Object.entries(props.operation.responses).filter(([status]) => status.startsWith("2"));
  return (
    <details class="route" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <Badge tone={METHOD_TONES[props.operation.method] ?? "accent"}>{props.operation.method}</Badge>
        <code>{props.operation.path}</code>
        <span class="muted">{props.operation.summary}</span>
      </summary>
      <Show when={open()}>
        <div class="route-detail">
          <p>{props.operation.description}</p>
          <div class="grid">
            <div class="stack">
              <For each={Object.entries(PLACES)}>
                {([place, title]) => (
                  <Part isInput title={title} content={parametersIn(props.operation, place)} />
                )}
              </For>
              <Part
                isInput
                title="Body"
                note={props.operation.requestBody?.description}
                content={props.operation.requestBody?.content}
              />
            </div>
            <Part
              title={`Answer: ${successes()
                .map(([status]) => status)
                .join(" or ")}`}
              content={successes()[0]?.[1].content}
            />
          </div>
        </div>
      </Show>
    </details>
  );
}

export default function ReferencePage(): JSX.Element {
  const query = createQuery<Description>(() => "/openapi.json");
  const filters = createUrlFilters(["query"]);
  return (
    <Page
      title="API reference"
      description={
        <>
          Send a key as <code>Authorization: Bearer</code>. Every refusal is{" "}
          <code>{"{error, message, request_id}"}</code>.
        </>
      }
      actions={<DownloadButton path="/openapi.json">OpenAPI 3.1</DownloadButton>}
    >
      <FilterBar filters={filters}>
        <SearchFilter filters={filters} name="query" label="Search routes" placeholder="Search routes" />
      </FilterBar>
      <QueryView query={query}>
        {(description) => (
          <For
            each={matching(description(), filters.text("query"))}
            keyed={([name]) => name}
            fallback={<EmptyState icon={SearchX} title="No route matches" />}
          >
            {(group) => (
              <Card flush title={group()[0]}>
                <div>
                  <For each={group()[1]} keyed={({ method, path }) => `${method} ${path}`}>
                    {(operation) => <RouteEntry operation={operation()} />}
                  </For>
                </div>
              </Card>
            )}
          </For>
        )}
      </QueryView>
    </Page>
  );
}
