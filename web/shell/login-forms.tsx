import type { JSX } from "@solidjs/web";
import { createSignal, onSettled, Show } from "solid-js";
import type { InvitationOffer } from "../../worker/contract/access/invitations.ts";
import { acceptInvitation, signIn } from "../api/auth.ts";
import { api } from "../api/client.ts";
import { createQuery } from "../api/query.ts";
import { Button, LinkButton } from "../ui/button.tsx";
import { ErrorCallout } from "../ui/callout.tsx";
import { TextField } from "../ui/field.tsx";
import { href } from "../ui/links.ts";
import { NewPasswordFields } from "../ui/new-password.tsx";
import { createTask } from "../ui/task.ts";

function Form(props: {
  submitLabel: string;
  incomplete?: boolean;
  onSubmit: () => Promise<void>;
  children: JSX.Element;
}): JSX.Element {
  const submit = createTask(() => props.onSubmit(), { inline: true });
  let form!: HTMLFormElement;
  onSettled(() => form.querySelector<HTMLElement>("input:not([hidden])")?.focus());
  return (
    <form
      ref={form}
      class="stack"
      onSubmit={(event) => {
        event.preventDefault();
        if (!props.incomplete) submit.run();
      }}
    >
      {props.children}
      <ErrorCallout error={submit.error()} />
      <Button type="submit" variant="primary" disabled={props.incomplete} pending={submit.pending()}>
        {props.submitLabel}
      </Button>
    </form>
  );
}

/** With a `ticket`, it also connects that single sign-on identity to the user. */
export function PasswordForm(props: { ticket?: string; onSignedIn: () => void }): JSX.Element {
  const [username, setUsername] = createSignal("");
  const [password, setPassword] = createSignal("");
  return (
    <Form
      submitLabel={props.ticket ? "Connect and sign in" : "Sign in"}
      onSubmit={() => signIn(username(), password(), props.ticket).then(() => props.onSignedIn())}
    >
      <TextField
        label="Username"
        name="username"
        autocomplete="username"
        autocapitalize="off"
        required
        value={username()}
        onChange={setUsername}
      />
      <TextField
        label="Password"
        name="password"
        type="password"
        autocomplete="current-password"
        required
        value={password()}
        onChange={setPassword}
      />
    </Form>
  );
}

/** What a one-time link offers. The children are the other ways to accept it. */
export function InvitationForm(props: {
  token: string;
  offersPassword: boolean;
  onSignedIn: () => void;
  children: JSX.Element;
}): JSX.Element {
  const [password, setPassword] = createSignal("");
  const offer = createQuery<InvitationOffer>(() => "/api/auth/invitation", {
    load: (url, signal) => api.post(url, { token: props.token }, { signal }),
  });
  return (
    <>
      <Show when={offer.error()}>
        <ErrorCallout error={offer.error()} />
        <LinkButton href={href("/login")}>Go to sign-in</LinkButton>
      </Show>
      <Show when={offer.data()}>
        {(offered) => (
          <>
            <p>
              <Show when={offered().project_name} fallback="Choose how you sign in from now on.">
                You are invited to <strong>{offered().project_name}</strong> as {offered().role}.
              </Show>{" "}
              Your username is <strong>{offered().username}</strong>.
            </p>
            {props.children}
            <Show when={props.offersPassword}>
              <Form
                submitLabel="Set password and sign in"
                incomplete={!password()}
                onSubmit={() => acceptInvitation(props.token, password()).then(() => props.onSignedIn())}
              >
                {/* So that a password manager saves the pair. */}
                <input hidden autocomplete="username" value={offered().username} />
                <NewPasswordFields label="Password" onChange={setPassword} />
              </Form>
            </Show>
          </>
        )}
      </Show>
    </>
  );
}
