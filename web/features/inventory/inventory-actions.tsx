import type { JSX } from "@solidjs/web";
import { Download, ListChecks, Upload } from "lucide";
import { createSignal, Show } from "solid-js";
import { withParams } from "../../api/client.ts";
import { missingScope, project } from "../../api/session.ts";
import type { DeviceListProps } from "../../registry.ts";
import { Button } from "../../ui/button.tsx";
import { ImportDialog } from "./import-dialog.tsx";
import { ListDialog } from "./list-dialog.tsx";

/** The Devices page's ways in and out by file. */
export default function InventoryActions(props: DeviceListProps): JSX.Element {
  const [dialog, setDialog] = createSignal<"list" | "import">();
  const close = () => setDialog(undefined);

  // The browser saves it as it streams in, so its size does not matter to this page.
  function download() {
    // Not the applied values: a search that was typed a moment ago counts too.
    const filter = JSON.parse(props.filters.identity());
    const link = document.createElement("a");
    link.href = withParams("/admin/devices/export", { ...filter, project_id: project()?.id });
    link.download = "";
    link.click();
  }

  return (
    <>
      <Button
        icon={ListChecks}
        disabledReason={missingScope("device_manage")}
        onClick={() => setDialog("list")}
      >
        Select from list
      </Button>
      <Button
        icon={Upload}
        disabledReason={missingScope("device_manage")}
        onClick={() => setDialog("import")}
      >
        Import
      </Button>
      <Button icon={Download} disabled={props.selection.list.total() === 0} onClick={download}>
        {props.filters.isSet() ? "Export matching" : "Export"}
      </Button>
      <Show when={dialog() === "list"}>
        <ListDialog onSelect={props.selection.adopt} onClose={close} />
      </Show>
      <Show when={dialog() === "import"}>
        <ImportDialog onImported={props.selection.list.reload} onClose={close} />
      </Show>
    </>
  );
}
