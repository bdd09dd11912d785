import { useLocation, useNavigate, useSearchParams } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { createSignal, flush, Match, onSettled, Show, Switch } from "solid-js";
import type { SignInMethods, UnknownIdentity } from "../../worker/contract/access/auth.ts";
import { finishSso, type SsoReturn, ssoReturn, startSso } from "../api/auth.ts";
import { createQuery } from "../api/query.ts";
import { Button } from "../ui/button.tsx";
import { Callout, ErrorCallout } from "../ui/callout.tsx";
import { href } from "../ui/links.ts";
import { useTitle } from "../ui/page.tsx";
import { LoadingState } from "../ui/states.tsx";
import { createTask } from "../ui/task.ts";
import { InvitationForm, PasswordForm } from "./login-forms.tsx";
import logo from "./logo.svg";
import "./login-page.css";

/** Only a page of this console, so that a crafted link cannot send the user elsewhere. */
function destination(next: unknown): string {
  const home = href("/");
  if (typeof next !== "string" || !next.startsWith(home)) return home;
  const { pathname, search } = new URL(next, location.origin);
  return pathname.startsWith(home) && pathname !== href("/login") ? pathname + search : home;
}

/** Signs in, takes invitations, and is where the identity provider sends people back to. */
export default function LoginPage(): JSX.Element {
  useTitle(() => "Sign in");
  const navigate = useNavigate();
  const address = useLocation();
  const [params] = useSearchParams();
  const methods = createQuery<SignInMethods>(() => "/api/auth/methods");
  const [stranger, setStranger] = createSignal<UnknownIdentity>();
  const [rescuing, setRescuing] = createSignal(false);
  const token = () => new URLSearchParams(address.hash.slice(1)).get("invitation") ?? undefined;
  const offersPassword = () => rescuing() || methods.data()?.password !== false;

  function enter(next: unknown = params.next) {
    flush();
    navigate(destination(next), { replace: true });
  }

  const start = createTask(() => startSso({ next: destination(params.next), token: token() }), {
    inline: true,
  });
  const finish = createTask(
    async (query: string, began: SsoReturn) => {
      // The code works once, so neither a reload nor a retry may find it in the address.
      const fragment = began.token ? `#invitation=${began.token}` : "";
      navigate(href("/login", { next: began.next }) + fragment, { replace: true });
      const unknown = await finishSso(query);
      if (unknown) setStranger(unknown);
      else enter(began.next);
    },
    { inline: true },
  );
  onSettled(() => {
    const { search } = location;
    if (new URLSearchParams(search).has("state")) queueMicrotask(() => finish.run(search, ssoReturn()));
  });

  const ssoButton = () => (
    <Show when={methods.data()?.sso}>
      <Button
        variant={offersPassword() ? undefined : "primary"}
        pending={start.pending()}
        onClick={start.run}
      >
        Continue with single sign-on
      </Button>
    </Show>
  );

  return (
    <main class="login">
      <div class="stack">
        <header>
          <img src={logo} alt="" width="40" height="40" />
          <h1>{token() ? "Welcome to Fleetsweep" : "Sign in to Fleetsweep"}</h1>
        </header>
        <ErrorCallout error={start.error() ?? finish.error()} />
        <Switch>
          <Match when={finish.pending() || !(methods.data() || methods.error())}>
            <LoadingState />
          </Match>
          <Match when={token()} keyed>
            {(secret) => (
              <InvitationForm token={secret} offersPassword={offersPassword()} onSignedIn={enter}>
                {ssoButton()}
              </InvitationForm>
            )}
          </Match>
          <Match when={true}>
            <Show when={params.expired}>
              <Callout>Your session has ended. Sign in to go back to where you were.</Callout>
            </Show>
            <Show when={stranger()} fallback={ssoButton()}>
              {(identity) => (
                <Callout tone="accent" title={`${identity().label} is not connected to a user yet`}>
                  {offersPassword()
                    ? "Give your Fleetsweep username and password once to connect it. If you have none, ask for an invitation."
                    : "Ask an admin for a sign-in link or an invitation."}
                </Callout>
              )}
            </Show>
            <Show
              when={offersPassword()}
              fallback={
                <Button variant="ghost" onClick={() => setRescuing(true)}>
                  Use a recovery password
                </Button>
              }
            >
              <PasswordForm ticket={stranger()?.sso_ticket} onSignedIn={enter} />
            </Show>
            <Show when={stranger()}>
              <Button variant="ghost" onClick={() => setStranger(undefined)}>
                Cancel
              </Button>
            </Show>
          </Match>
        </Switch>
      </div>
    </main>
  );
}
