import { useLocation, useNavigate } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import {
  ChevronsUpDown,
  type IconNode,
  Keyboard,
  LogOut,
  Menu as MenuIcon,
  Monitor,
  Moon,
  Plus,
  Settings,
  Sun,
  X,
} from "lucide";
import { createSignal, For, Loading, lazy, Show } from "solid-js";
import { signOut } from "../api/auth.ts";
import { can, chooseProject, project, session } from "../api/session.ts";
import { declaredList, NAV_SECTIONS, type NavEntry } from "../registry.ts";
import { Button } from "../ui/button.tsx";
import { Icon } from "../ui/icon.tsx";
import { href } from "../ui/links.ts";
import { Menu, MenuChoices, MenuItem, MenuSeparator } from "../ui/menu.tsx";
import { createTask } from "../ui/task.ts";
import { chooseTheme, theme } from "../ui/theme.ts";
import logo from "./logo.svg";
import { showShortcuts } from "./shortcuts.tsx";
import "./sidebar.css";

const NewProjectDialog = lazy(() => import("./new-project-dialog.tsx"));

const THEMES = [
  { value: "system", label: "System", icon: Monitor },
  { value: "light", label: "Light", icon: Sun },
  { value: "dark", label: "Dark", icon: Moon },
] as const;

/** The entries that the user may open, in the sidebar's order. */
export function navEntries(): NavEntry[] {
  const allowed = declaredList("nav").filter((entry) => can(entry.scope));
  return NAV_SECTIONS.flatMap((section) => allowed.filter((entry) => entry.section === section));
}

function ProjectSwitcher(): JSX.Element {
  const navigate = useNavigate();
  const location = useLocation();
  const name = () => project()?.name ?? "No project";
  const [creating, setCreating] = createSignal(false);

  function switchTo(id: string) {
    if (id === project()?.id) return;
    chooseProject(id);
    // A record's id and a list's cursor mean nothing in another project.
    navigate(
      navEntries()
        .map(({ path }) => href(path))
        .find((to) => location.pathname.startsWith(to)) ?? location.pathname,
    );
  }

  return (
    <>
      <Menu
        label={`Project: ${name()}`}
        class="sidebar-menu"
        placement="bottom-start"
        trigger={
          <>
            <img src={logo} alt="" width="24" height="24" />
            <strong class="truncate">{name()}</strong>
            <Icon icon={ChevronsUpDown} size={14} />
          </>
        }
      >
        <MenuChoices
          label="Projects"
          options={session()?.projects.map(({ id, name }) => ({ value: id, label: name })) ?? []}
          value={project()?.id}
          onChange={switchTo}
        />
        <MenuSeparator />
        <MenuItem icon={Plus} onSelect={() => setCreating(true)}>
          New project
        </MenuItem>
      </Menu>
      <Show when={creating()}>
        <Loading>
          <NewProjectDialog onClose={() => setCreating(false)} />
        </Loading>
      </Show>
    </>
  );
}

function UserMenu(): JSX.Element {
  const leave = createTask(() => signOut("here"));
  const username = () => session()?.user.username ?? "";
  return (
    <Menu
      label={`Account: ${username()}`}
      class="sidebar-menu"
      placement="top-start"
      trigger={
        <>
          <span class="avatar" data-initial={[...username()][0]} />
          <span class="truncate">{username()}</span>
          <Icon icon={ChevronsUpDown} size={14} />
        </>
      }
    >
      <MenuChoices label="Theme" options={THEMES} value={theme()} onChange={chooseTheme} />
      <MenuSeparator />
      <MenuItem icon={Keyboard} onSelect={showShortcuts}>
        Keyboard shortcuts
      </MenuItem>
      <MenuItem icon={LogOut} onSelect={leave.run}>
        Sign out
      </MenuItem>
    </Menu>
  );
}

function NavLink(props: { path: string; icon: IconNode; label: string }): JSX.Element {
  return (
    <a class="sidebar-link" href={href(props.path)}>
      <Icon icon={props.icon} />
      {props.label}
    </a>
  );
}

/** On a phone it is a top bar that unfolds. */
export function Sidebar(): JSX.Element {
  const location = useLocation();
  const [open, setOpen] = createSignal(() => {
    location.pathname;
    return false;
  });
  const entriesOf = (section: string) => navEntries().filter((entry) => entry.section === section);
  return (
    <header class="sidebar" data-open={open()}>
      <div class="sidebar-top">
        <ProjectSwitcher />
        <Button
          variant="ghost"
          icon={open() ? X : MenuIcon}
          label="Menu"
          expanded={open()}
          onClick={() => setOpen(!open())}
        />
      </div>
      <div class="sidebar-body">
        <nav aria-label="Main">
          <For each={NAV_SECTIONS}>
            {(section) => (
              <Show when={entriesOf(section).length > 0}>
                <p class="sidebar-section">{section}</p>
                <For each={entriesOf(section)}>{(entry) => <NavLink {...entry} />}</For>
              </Show>
            )}
          </For>
          <div class="sidebar-end">
            <NavLink path="/settings" icon={Settings} label="Settings" />
          </div>
        </nav>
        <UserMenu />
      </div>
    </header>
  );
}
