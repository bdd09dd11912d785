import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { RestoreReport } from "../../../../worker/contract/deletion/ledger.ts";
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
  const due = () =>
    sum(
      query
        .data()
        ?.operations.map(({ redo_status, returned }) => (redo_status === "pending" ? returned : 0)) ?? [],
    );
  return (
    <>
      <Show when={due() > 0}>
        <Waiting href={href("/operations", { state: "pending" })} title="The database was restored">
          It brought back {counted(due(), DEVICE)}. They are deleted again unless an owner cancels that.
        </Waiting>
      </Show>
      <Show when={isRecent() && last()?.rules_paused}>
        {(paused) => (
          <Waiting
            href={href("/rules")}
            title={`A database restore paused ${counted(paused(), ["rule", "rules"])}`}
          >
            Enforce them again once the fleet has reported.
          </Waiting>
        )}
      </Show>
    </>
  );
}
