import { Tooltip } from "@kobalte/core/tooltip";
import type { JSX } from "@solidjs/web";
import type { IconNode } from "lucide";
import { Show } from "solid-js";
import { Icon, Spinner } from "./icon.tsx";
import "./button.css";

export interface ButtonProps {
  variant?: "primary" | "danger" | "ghost" | "link";
  type?: "submit";
  icon?: IconNode;
  /** The name of a button that shows only an icon. */
  label?: string;
  expanded?: boolean;
  pending?: boolean;
  disabled?: boolean;
  /** Disables the button and says why. */
  disabledReason?: string;
  onClick?: () => void;
  children?: JSX.Element;
}

/** A disabled button stays focusable, so that focus is not lost and its reason can be read. */
export function Button(props: ButtonProps): JSX.Element {
  const blocked = () => props.disabled || props.pending || props.disabledReason !== undefined;
  const button = () => (
    <button
      type={props.type ?? "button"}
      class="button"
      data-variant={props.variant}
      data-icon-only={props.label !== undefined}
      aria-label={props.label}
      title={props.label}
      aria-description={props.disabledReason}
      aria-disabled={blocked() ? "true" : undefined}
      aria-expanded={props.expanded === undefined ? undefined : props.expanded ? "true" : "false"}
      onClick={(event) => (blocked() ? event.preventDefault() : props.onClick?.())}
    >
      <Show when={props.pending} fallback={props.icon && <Icon icon={props.icon} />}>
        <Spinner />
      </Show>
      {props.children}
    </button>
  );
  return (
    <Show when={props.disabledReason} fallback={button()}>
      <Tooltip openDelay={100} gutter={6}>
        <Tooltip.Trigger as="span" class="inline">
          {button()}
        </Tooltip.Trigger>
        <Tooltip.Portal>
          <Tooltip.Content class="tooltip">{props.disabledReason}</Tooltip.Content>
        </Tooltip.Portal>
      </Tooltip>
    </Show>
  );
}

export function LinkButton(props: { href: string; icon?: IconNode; children: JSX.Element }): JSX.Element {
  return (
    <a class="button" href={props.href}>
      {props.icon && <Icon icon={props.icon} />}
      {props.children}
    </a>
  );
}
