import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import type { RestoredRun, RestoreReport } from "../../../../worker/contract/deletion/ledger.ts";
import { createQuery } from "../../../api/query.ts";
import { counted, sum } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { Waiting } from "../../../ui/waiting.tsx";
import { DEVICE } from "../../fleet/labels.ts";

const SHOWN_MS = 7 * 86_400_000;

export default function AfterRestore(): JSX.Element {
  const query = createQuery<RestoreReport>(() => "/admin/restores");
  const last = () => query.data()?.last_restore;
  const isRecent = () => Date.now() - Date.parse(last()?.noticed_at ?? "") < SHOWN_MS;
  const refusedIn = (status: RestoredRun["redo_status"]) =>
    query.data()?.operations.filter((run) => run.redo_status === status && run.refused > 0) ?? [];
  const due = () => sum(refusedIn("pending").map(({ refused }) => refused));
  const released = () => refusedIn("completed").filter(({ refused, on_hold }) => refused > on_hold);
  return (
    <>
      <Show when={due() > 0}>
        <Waiting href={href("/operations", { state: "pending" })} title="The database was restored">
          It brought back {counted(due(), DEVICE)}. Those not on hold are deleted again unless an owner
          cancels that.
        </Waiting>
      </Show>
      <For each={released()}>
        {(run) => (
          <Waiting href={href(`/operations/${run.redo_id}`)} title="A delete is unfinished after a restore">
            Released from hold, and still to be deleted: {counted(run.refused - run.on_hold, DEVICE)}.
          </Waiting>
        )}
      </For>
      <Show when={isRecent() && last()?.rules_paused}>
        {(paused) => (
          <Waiting
            href={href("/rules")}
            title={`A database restore paused ${counted(paused(), ["rule", "rules"])}`}
          >
            Enforce again once the fleet has reported.
          </Waiting>
        )}
      </Show>
    </>
  );
}
