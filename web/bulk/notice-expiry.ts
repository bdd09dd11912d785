import { useLocation } from "@solidjs/router";
import { createEffect, createMemo } from "solid-js";
import { dismissNotice } from "./notice-store.ts";

const SEEN_MS = 3000;
const LINGER_MS = 12_000;

const isBeingRead = () =>
  document.hidden || document.querySelector(".dialog, .toast:hover, .toast:focus-within") !== null;

/**
 * A notice leaves once its final state has been on screen: with the next page, and by itself if nothing
 * in it needs attention.
 */
export function expireNotice(state: () => "busy" | "clean" | "attention"): void {
  const location = useLocation();
  let shownMs = 0;
  createEffect(createMemo(state), (now) => {
    shownMs = 0;
    if (now === "busy") return;
    const timer = setInterval(() => {
      if (!document.hidden) shownMs += 1000;
      if (now === "clean" && shownMs >= LINGER_MS && !isBeingRead()) dismissNotice();
    }, 1000);
    return () => clearInterval(timer);
  });
  createEffect(
    createMemo(() => location.pathname),
    () => void (shownMs >= SEEN_MS && dismissNotice()),
    { defer: true },
  );
}
