import { useLocation } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { createEffect, createMemo, Loading, lazy, Match, onSettled, Show, Switch } from "solid-js";
import { refreshSession } from "../api/auth.ts";
import { project, session, stayInProject } from "../api/session.ts";
import { currentNotice } from "../bulk/notice-store.ts";
import { focusPage } from "../ui/focus.ts";
import { href } from "../ui/links.ts";
import { ErrorState, LoadingState } from "../ui/states.tsx";
import { createTask } from "../ui/task.ts";
import { Toaster } from "../ui/toast.tsx";
import { Redirect } from "./fallbacks.tsx";
import { Shortcuts } from "./shortcuts.tsx";
import { Sidebar } from "./sidebar.tsx";
import "./signed-in.css";

const RunNotice = lazy(() => import("../bulk/run-notice.tsx"));

function Frame(props: { children?: JSX.Element }): JSX.Element {
  const location = useLocation();
  const path = createMemo(() => location.pathname);
  createEffect(path, focusPage, { defer: true });
  createEffect(
    () => project()?.id,
    (id) => void (id && stayInProject(id)),
  );
  return (
    <>
      <button type="button" class="skip-link button" onClick={focusPage}>
        Skip to content
      </button>
      <Sidebar />
      <Shortcuts />
      <main class="main" tabindex={-1}>
        {/* Another project gets fresh pages: no row, tick or dialog carries over. */}
        <Show when={project()?.id ?? "none"} keyed>
          {(_id) => <Loading fallback={<LoadingState />}>{props.children}</Loading>}
        </Show>
      </main>
      <Toaster>
        <Loading>
          <Show when={currentNotice()} keyed>
            {(notice) => <RunNotice notice={notice} />}
          </Show>
        </Loading>
      </Toaster>
    </>
  );
}

/** Everything behind the login. Any 401 ends the session, which leads to the login and then back here. */
export function SignedIn(props: { children?: JSX.Element }): JSX.Element {
  const location = useLocation();
  const load = createTask(refreshSession, { inline: true });
  let wasSignedIn = false;
  createEffect(session, (current) => {
    wasSignedIn ||= Boolean(current);
  });
  onSettled(() => void (session() === undefined && load.run()));

  const login = () =>
    href("/login", { next: location.pathname + location.search, expired: wasSignedIn || null });
  return (
    <Switch fallback={<LoadingState />}>
      <Match when={session()}>
        <Frame>{props.children}</Frame>
      </Match>
      <Match when={session() === null}>
        <Redirect to={login()} />
      </Match>
      <Match when={load.error()}>
        <ErrorState error={load.error()} onRetry={load.run} />
      </Match>
    </Switch>
  );
}
