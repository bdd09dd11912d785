import type { JSX } from "@solidjs/web";
import { ChevronLeft, SearchX } from "lucide";
import { createEffect, Match, Show, Switch } from "solid-js";
import { hasStatus } from "../api/errors.ts";
import type { Query } from "../api/query.ts";
import { LinkButton } from "./button.tsx";
import { Icon } from "./icon.tsx";
import { EmptyState, QueryView } from "./states.tsx";
import "./page.css";

interface Parent {
  label: string;
  href: string;
}

interface PageProps {
  title: string;
  description?: JSX.Element;
  /** Beside the title. */
  badge?: JSX.Element;
  parent?: Parent;
  actions?: JSX.Element;
  children?: JSX.Element;
}

export function useTitle(title: () => string): void {
  createEffect(title, (text) => {
    document.title = `${text} · Fleetsweep`;
  });
}

export function Page(props: PageProps): JSX.Element {
  useTitle(() => props.title);
  return (
    <div class="page stack">
      <header class="page-header">
        <div class="page-heading">
          <Show when={props.parent}>
            {(parent) => (
              <a class="page-parent inline" href={parent().href}>
                <Icon icon={ChevronLeft} size={14} />
                {parent().label}
              </a>
            )}
          </Show>
          <div class="cluster">
            <h1 tabindex={-1}>{props.title}</h1>
            {props.badge}
          </div>
          <p class="muted">{props.description}</p>
        </div>
        <div class="cluster">{props.actions}</div>
      </header>
      {props.children}
    </div>
  );
}

interface RecordViewProps<T> {
  query: Query<T>;
  parent: Parent;
  /** The title and text for a 404. */
  missing: { title: string; text: string; more?: JSX.Element };
  children: (record: () => T) => JSX.Element;
}

/** The states of a page about one record. It never shows one record under another's address. */
export function RecordView<T>(props: RecordViewProps<T>): JSX.Element {
  const current = { ...props.query, data: () => (props.query.stale() ? undefined : props.query.data()) };
  return (
    <Switch fallback={<QueryView query={current}>{props.children}</QueryView>}>
      <Match when={hasStatus(props.query.error(), 404)}>
        <Page title="Not found" parent={props.parent}>
          <EmptyState
            icon={SearchX}
            title={props.missing.title}
            action={<LinkButton href={props.parent.href}>Back to {props.parent.label}</LinkButton>}
          >
            {props.missing.text}
          </EmptyState>
          {props.missing.more}
        </Page>
      </Match>
    </Switch>
  );
}
