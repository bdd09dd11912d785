import type { JSX } from "@solidjs/web";
import { CircleCheck, Info, TriangleAlert } from "lucide";
import { Show } from "solid-js";
import { ApiError, describeError } from "../api/errors.ts";
import type { Tone } from "./badge.tsx";
import { Icon } from "./icon.tsx";
import { href } from "./links.ts";
import "./callout.css";

export const TONE_ICONS = {
  neutral: Info,
  accent: Info,
  success: CircleCheck,
  warning: TriangleAlert,
  danger: TriangleAlert,
};

export function Callout(props: { tone?: Tone; title?: string; children?: JSX.Element }): JSX.Element {
  return (
    <div
      class="callout"
      data-tone={props.tone ?? "neutral"}
      role={props.tone === "warning" ? "alert" : undefined}
    >
      <Icon icon={TONE_ICONS[props.tone ?? "neutral"]} />
      <div>
        <Show when={props.title}>
          <strong>{props.title}</strong>
        </Show>
        <div>{props.children}</div>
      </div>
    </div>
  );
}

/** A failure's message, with the request id that finds it in the logs. */
export function ErrorText(props: { error: unknown }): JSX.Element {
  const problem = () => describeError(props.error);
  return (
    <>
      <p>{problem().message}</p>
      <Show when={props.error instanceof ApiError && props.error.body.device_id}>
        {(id) => (
          <p>
            <a href={href(`/devices/${id()}`)}>Open that device</a>
          </p>
        )}
      </Show>
      <Show when={problem().requestId}>
        <p class="request-id">
          Request ID <code>{problem().requestId}</code>
        </p>
      </Show>
    </>
  );
}

/** Shows nothing while there is no error. */
export function ErrorCallout(props: { error: unknown }): JSX.Element {
  return (
    <Show when={props.error}>
      <Callout tone="warning" title={describeError(props.error).title}>
        <ErrorText error={props.error} />
      </Callout>
    </Show>
  );
}
