import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import { formatNumber } from "../../../ui/format.ts";

/** As much of JSON Schema as the Worker's description uses. */
export interface Schema {
  type?: string | string[];
  format?: string;
  description?: string;
  default?: unknown;
  const?: unknown;
  enum?: unknown[];
  minimum?: number;
  maximum?: number;
  maxLength?: number;
  maxItems?: number;
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  anyOf?: Schema[];
  oneOf?: Schema[];
}

const formsOf = (schema: Schema): Schema[] => (schema.anyOf ?? schema.oneOf)?.flatMap(formsOf) ?? [schema];

function typeOf(schema: Schema): string {
  const names = formsOf(schema).flatMap((form) => {
    const values = form.enum ?? ("const" in form ? [form.const] : undefined);
    if (values) return values.map((value) => JSON.stringify(value));
    return form.items ? `array of ${typeOf(form.items)}` : (form.format ?? form.type ?? "any");
  });
  return [...new Set(names)].join(" | ");
}

function notesOf(schema: Schema): string {
  const {
    description,
    maximum,
    minimum,
    maxLength,
    maxItems,
    default: usual,
  } = { ...formsOf(schema)[0], ...schema };
  const notes = [
    description,
    maximum !== undefined && `From ${formatNumber(minimum ?? 0)} to ${formatNumber(maximum)}`,
    maxLength && `At most ${formatNumber(maxLength)} characters`,
    maxItems && `At most ${formatNumber(maxItems)} items`,
    usual !== undefined && `The default is ${JSON.stringify(usual)}`,
  ];
  return notes.flatMap((note) => (note ? `${note}.` : [])).join(" ");
}

function objectsIn(schema: Schema): Schema[] {
  return formsOf(schema).flatMap((form) =>
    form.items ? objectsIn(form.items) : form.properties ? [form] : [],
  );
}

/** The fields of an object, or of each object that a schema allows. */
export function SchemaFields(props: { schema: Schema; marksRequired?: boolean }): JSX.Element {
  return (
    <For each={objectsIn(props.schema)}>
      {(object, index) => (
        <>
          <Show when={index() > 0}>
            <p class="muted">or</p>
          </Show>
          <ul class="schema-fields">
            <For each={Object.entries(object.properties ?? {})}>
              {([name, field]) => (
                <li>
                  <code>
                    <strong>{name}</strong> <span class="muted">{typeOf(field)}</span>
                  </code>
                  <Show when={props.marksRequired && object.required?.includes(name)}>
                    {" "}
                    <span class="schema-required">required</span>
                  </Show>
                  <p class="muted">{notesOf(field)}</p>
                  <SchemaFields schema={field} marksRequired={props.marksRequired} />
                </li>
              )}
            </For>
          </ul>
        </>
      )}
    </For>
  );
}
