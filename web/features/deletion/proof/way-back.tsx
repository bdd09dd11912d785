import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import { Card } from "../../../ui/card.tsx";
import { href } from "../../../ui/links.ts";

/** There is no undo, so this says what can still be done. */
export function WayBack(props: { run: Run }): JSX.Element {
  const hasExport = () => props.run.export_status === "running" || props.run.export_status === "completed";
  return (
    <Card
      title="Deleted by mistake?"
      description="A delete cannot be undone, but the devices can come back as new ones."
    >
      <ol class="steps">
        <li>
          <p>
            <Show
              when={hasExport()}
              fallback="There is no export of this delete. Take an earlier inventory file or the aliases above, and"
            >
              Download the export above, and
            </Show>{" "}
            import it under <a href={href("/devices")}>Devices</a>. That brings back the records, without
            history or tokens.
          </p>
        </li>
        <li>
          Select the Android devices there, choose <strong>Issue tokens</strong>, and give each agent its new
          token.
        </li>
        <li>Enrol each LoRaWAN device again by its DevEUI. An app comes back when it next registers.</li>
      </ol>
    </Card>
  );
}
