import type { JSX } from "@solidjs/web";
import { createUniqueId, For, omit, Show } from "solid-js";
import type { Option } from "./options.ts";
import "./field.css";

export { type Option, optionsOf } from "./options.ts";

export interface FieldProps {
  label: JSX.Element;
  hint?: string;
  error?: string;
}

interface ControlAttributes {
  id: string;
  "aria-describedby": string | undefined;
  "aria-invalid": "true" | undefined;
}

/** Ties a label, a hint and an error to the control that spreads the given attributes. */
function Field(props: FieldProps & { children: (control: ControlAttributes) => JSX.Element }): JSX.Element {
  const id = createUniqueId();
  const note = () => props.error ?? props.hint;
  return (
    <div class="field">
      <label for={id}>{props.label}</label>
      {props.children({
        id,
        get "aria-describedby"() {
          return note() ? `${id}-note` : undefined;
        },
        get "aria-invalid"() {
          return props.error ? "true" : undefined;
        },
      })}
      <Show when={note()}>
        <p id={`${id}-note`} class="field-note" data-error={props.error !== undefined} aria-live="polite">
          {note()}
        </p>
      </Show>
    </div>
  );
}

interface Bound {
  value: string;
  onChange: (value: string) => void;
}

type Native<Attributes> = FieldProps & Bound & Omit<Attributes, keyof Bound | "children">;

export function TextField(props: Native<JSX.InputHTMLAttributes<HTMLInputElement>>): JSX.Element {
  const native = omit(props, "label", "hint", "error", "onChange");
  return (
    <Field label={props.label} hint={props.hint} error={props.error}>
      {(control) => (
        <input
          class="input"
          autocomplete="off"
          {...native}
          {...control}
          onInput={(event) => props.onChange(event.currentTarget.value)}
        />
      )}
    </Field>
  );
}

export function TextArea(
  props: Native<JSX.TextareaHTMLAttributes<HTMLTextAreaElement>> & { code?: boolean },
): JSX.Element {
  const native = omit(props, "label", "hint", "error", "onChange", "code");
  return (
    <Field label={props.label} hint={props.hint} error={props.error}>
      {(control) => (
        <textarea
          class="input"
          rows={5}
          data-code={props.code}
          spellcheck={props.code ? "false" : undefined}
          {...native}
          {...control}
          onInput={(event) => props.onChange(event.currentTarget.value)}
        />
      )}
    </Field>
  );
}

export function Options(props: { options: readonly Option[]; value: string }): JSX.Element {
  return (
    <For each={props.options} keyed={(option) => option.value}>
      {(option) => (
        <option value={option().value} selected={option().value === props.value}>
          {option().label}
        </option>
      )}
    </For>
  );
}

interface SelectProps<Value extends string> extends FieldProps {
  options: readonly Option<Value>[];
  value: Value;
  disabled?: boolean;
  onChange: (value: Value) => void;
}

/** The browser's own menu: it is the best one on a phone, and costs no script. */
export function Select<Value extends string>(props: SelectProps<Value>): JSX.Element {
  return (
    <Field label={props.label} hint={props.hint} error={props.error}>
      {(control) => (
        <select
          class="input"
          disabled={props.disabled}
          {...control}
          onChange={(event) => props.onChange(event.currentTarget.value as Value)}
        >
          <Options options={props.options} value={props.value} />
        </select>
      )}
    </Field>
  );
}

/** The browser's file input, which also takes a dropped file. */
export function FilePicker(
  props: FieldProps & { accept?: string; onChange: (file: File | undefined) => void },
): JSX.Element {
  return (
    <Field label={props.label} hint={props.hint} error={props.error}>
      {(control) => (
        <input
          type="file"
          class="file-picker"
          accept={props.accept}
          {...control}
          onChange={(event) => props.onChange(event.currentTarget.files?.[0])}
        />
      )}
    </Field>
  );
}
