import type { JSX } from "@solidjs/web";
import { createSignal } from "solid-js";
import { MIN_PASSWORD_CHARS } from "../../worker/contract/access/values.ts";
import { TextField } from "./field.tsx";

/** Gives `onChange` the password once it is long enough and typed twice, and until then an empty string. */
export function NewPasswordFields(props: {
  label: string;
  onChange: (password: string) => void;
}): JSX.Element {
  const [typed, setTyped] = createSignal({ first: "", second: "" });

  function update(first: string, second: string) {
    setTyped({ first, second });
    props.onChange(first === second && first.length >= MIN_PASSWORD_CHARS ? first : "");
  }

  return (
    <>
      <TextField
        label={props.label}
        hint={`At least ${MIN_PASSWORD_CHARS} characters.`}
        type="password"
        autocomplete="new-password"
        value={typed().first}
        onChange={(first) => update(first, typed().second)}
      />
      <TextField
        label={`${props.label} again`}
        error={typed().first.startsWith(typed().second) ? undefined : "The two passwords differ."}
        type="password"
        autocomplete="new-password"
        value={typed().second}
        onChange={(second) => update(typed().first, second)}
      />
    </>
  );
}
