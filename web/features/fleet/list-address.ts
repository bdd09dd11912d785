import { useLocation } from "@solidjs/router";
import { createEffect } from "solid-js";
import { project } from "../../api/session.ts";
import { recall, remember } from "../../api/storage.ts";
import { href } from "../../ui/links.ts";

const key = () => `devices.${project()?.id}`;

/** For the list to call, so that the way back from a device leads to the same filter, and so to its selection. */
export function rememberListAddress(): void {
  const location = useLocation();
  createEffect(
    () => location.pathname === href("/devices") && { key: key(), search: location.search },
    (now) => void (now && remember("tab", now.key, now.search)),
  );
}

export function listAddress(): string {
  return href("/devices") + (recall<string>("tab", key()) ?? "");
}
