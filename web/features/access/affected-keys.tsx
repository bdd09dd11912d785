import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import type { AffectedKey, AffectedKeys } from "../../../worker/contract/access/keys.ts";
import { api, withParams } from "../../api/client.ts";
import { createQuery, type Query } from "../../api/query.ts";
import { Callout, ErrorCallout } from "../../ui/callout.tsx";
import { counted, formatNumber } from "../../ui/format.ts";
import { RelativeTime } from "../../ui/time.tsx";
import { API_KEY, permissionWords } from "./labels.ts";
import "./affected-keys.css";

export function keysOfUsers(
  userIds: () => number[],
  change: "delete" | "deactivate" | "demote",
): Query<AffectedKeys> {
  return createQuery(() => "/api/settings/users/affected-keys", {
    load: (url, signal) => api.post(url, { user_ids: userIds(), change }, { signal }),
  });
}

/** Without a role, for the member's removal. */
export function keysOfMember(userId: () => number | undefined, role?: () => string): Query<AffectedKeys> {
  return createQuery(() => withParams(`/admin/members/${userId()}/affected-keys`, { role: role?.() }));
}

/** Holds a confirmation back until its keys have been named, or could not be. */
export const isUnanswered = (keys: Query<AffectedKeys>): boolean => keys.stale() && !keys.error();

function KeyLine(props: { apiKey: AffectedKey }): JSX.Element {
  return (
    <li>
      <strong>{props.apiKey.name}</strong> of {props.apiKey.username} in {props.apiKey.project_name},{" "}
      <Show when={props.apiKey.last_used_at} fallback="never used">
        {(at) => (
          <>
            last used <RelativeTime at={at()} />
          </>
        )}
      </Show>
      <Show when={!props.apiKey.stops}>
        <details>
          <summary>Loses {counted(props.apiKey.lost_scopes.length, ["permission", "permissions"])}</summary>
          {permissionWords(props.apiKey.lost_scopes)}
        </details>
      </Show>
    </li>
  );
}

/** Names the keys that a change stops: before it, or with `done` after. Shows nothing if there is none. */
export function AffectedKeysCallout(props: { keys: AffectedKeys | undefined; done?: boolean }): JSX.Element {
  const named = () => props.keys?.affected_keys ?? [];
  const count = () => props.keys?.affected_key_count ?? 0;
  const title = () => {
    const stop = props.done ? "stopped working" : "will stop working";
    return `${counted(count(), API_KEY)} ${stop}${named().every((key) => key.stops) ? "" : ", wholly or in part"}`;
  };
  return (
    <Show when={count() > 0}>
      <Callout tone="warning" title={title()}>
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a list that scrolls must take focus */}
        <ul class="affected-keys" aria-label="API keys" tabindex={0}>
          <For each={named()}>{(key) => <KeyLine apiKey={key} />}</For>
          <Show when={count() > named().length}>
            <li>and {formatNumber(count() - named().length)} more</li>
          </Show>
        </ul>
      </Callout>
    </Show>
  );
}

export function KeysPreview(props: { keys: Query<AffectedKeys> }): JSX.Element {
  return (
    <>
      <AffectedKeysCallout keys={props.keys.stale() ? undefined : props.keys.data()} />
      <ErrorCallout error={props.keys.error()} />
    </>
  );
}
