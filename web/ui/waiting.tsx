import type { JSX } from "@solidjs/web";
import { ChevronRight, CircleAlert } from "lucide";
import { Icon } from "./icon.tsx";
import "./waiting.css";

/** A row of the Overview's `waiting` slot. It leads to where the person can act. */
export function Waiting(props: { href: string; title: string; children?: JSX.Element }): JSX.Element {
  return (
    <li>
      <a class="waiting" href={props.href}>
        <Icon icon={CircleAlert} />
        <span>
          <strong>{props.title}</strong> <span class="muted">{props.children}</span>
        </span>
        <Icon icon={ChevronRight} size={14} />
      </a>
    </li>
  );
}
