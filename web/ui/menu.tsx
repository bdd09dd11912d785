import { DropdownMenu as Base } from "@kobalte/core/dropdown-menu";
import type { JSX } from "@solidjs/web";
import { Check, ChevronRight, type IconNode } from "lucide";
import { For } from "solid-js";
import type { Option } from "./field.tsx";
import { Icon } from "./icon.tsx";
import "./button.css";
import "./menu.css";

interface MenuProps {
  /** The trigger's accessible name. */
  label: string;
  trigger: JSX.Element;
  /** The trigger's class; it looks like a button without one. */
  class?: string;
  ref?: (trigger: HTMLElement) => void;
  placement?: "bottom-start" | "bottom-end" | "top-start";
  children: JSX.Element;
}

export function Menu(props: MenuProps): JSX.Element {
  return (
    <Base placement={props.placement ?? "bottom-end"} gutter={4} modal={false}>
      <Base.Trigger ref={props.ref} class={props.class ?? "button"} aria-label={props.label}>
        {props.trigger}
      </Base.Trigger>
      <Base.Portal>
        <Base.Content class="menu">{props.children}</Base.Content>
      </Base.Portal>
    </Base>
  );
}

interface MenuItemProps {
  icon?: IconNode;
  danger?: boolean;
  disabledReason?: string;
  onSelect: () => void;
  children: JSX.Element;
}

export function MenuItem(props: MenuItemProps): JSX.Element {
  return (
    <Base.Item
      class={["menu-item", { "menu-danger": !!props.danger }]}
      disabled={props.disabledReason !== undefined}
      onSelect={() => props.onSelect()}
    >
      {props.icon && <Icon icon={props.icon} />}
      <span>
        {props.children}
        {props.disabledReason && <small>{props.disabledReason}</small>}
      </span>
    </Base.Item>
  );
}

interface MenuChoicesProps<Value extends string> {
  label: string;
  options: readonly (Option<Value> & { icon?: IconNode })[];
  value: Value | undefined;
  onChange: (value: Value) => void;
}

export function MenuChoices<Value extends string>(props: MenuChoicesProps<Value>): JSX.Element {
  return (
    <Base.RadioGroup value={props.value} onChange={(value) => props.onChange(value as Value)}>
      <Base.GroupLabel class="menu-label">{props.label}</Base.GroupLabel>
      <For each={props.options}>
        {(option) => (
          <Base.RadioItem class="menu-item" value={option.value} closeOnSelect>
            {option.icon && <Icon icon={option.icon} />}
            <span class="truncate">{option.label}</span>
            <Base.ItemIndicator class="menu-check">
              <Icon icon={Check} />
            </Base.ItemIndicator>
          </Base.RadioItem>
        )}
      </For>
    </Base.RadioGroup>
  );
}

export function MenuToggle(props: {
  checked: boolean;
  onChange: (checked: boolean) => void;
  children: string;
}): JSX.Element {
  return (
    <Base.CheckboxItem class="menu-item" checked={props.checked} onChange={props.onChange}>
      {props.children}
      <Base.ItemIndicator class="menu-check">
        <Icon icon={Check} />
      </Base.ItemIndicator>
    </Base.CheckboxItem>
  );
}

export function Submenu(props: { label: string; children: JSX.Element }): JSX.Element {
  return (
    <Base.Sub overlap gutter={4} shift={-5}>
      <Base.SubTrigger class="menu-item menu-parent">
        {props.label}
        <Icon icon={ChevronRight} size={14} />
      </Base.SubTrigger>
      <Base.Portal>
        <Base.SubContent class="menu">{props.children}</Base.SubContent>
      </Base.Portal>
    </Base.Sub>
  );
}

export function MenuSeparator(): JSX.Element {
  return <Base.Separator class="menu-separator" />;
}
