import type { JSX } from "@solidjs/web";
import { Download, ListChecks, Upload } from "lucide";
import { createSignal, Loading, lazy, Show } from "solid-js";
import { api, withParams } from "../../api/client.ts";
import { missingScope, project } from "../../api/session.ts";
import type { DeviceListProps } from "../../registry.ts";
import { Button } from "../../ui/button.tsx";
import { save } from "../../ui/save.ts";
import { createTask } from "../../ui/task.ts";
import { addressOf } from "../fleet/targets.ts";

const ImportDialog = lazy(() =>
  import("./import-dialog.tsx").then((found) => ({ default: found.ImportDialog })),
);
const ListDialog = lazy(() => import("./list-dialog.tsx").then((found) => ({ default: found.ListDialog })));

const EXPORT = "/admin/devices/export";

/** The Devices page's ways in and out by file. */
export default function InventoryActions(props: DeviceListProps): JSX.Element {
  const [dialog, setDialog] = createSignal<"list" | "import">();
  const close = () => setDialog(undefined);

  // Not the applied values: a search that was typed a moment ago counts too.
  const exportMatching = () =>
    save(withParams(EXPORT, { ...JSON.parse(props.filters.identity()), project_id: project()?.id }));
  const exportSelected = createTask(async () =>
    save(await api.file(EXPORT, addressOf(await props.selection.resolve())), "selected-devices.csv"),
  );

  return (
    <>
      <Button
        icon={ListChecks}
        disabledReason={missingScope("device_manage")}
        onClick={() => setDialog("list")}
      >
        <span class="wide-only">Select from list</span>
      </Button>
      <Button
        icon={Upload}
        disabledReason={missingScope("device_manage")}
        onClick={() => setDialog("import")}
      >
        <span class="wide-only">Import</span>
      </Button>
      <Show
        when={props.reviewing}
        fallback={
          <Button icon={Download} disabled={props.selection.list.total() === 0} onClick={exportMatching}>
            <span class="wide-only">{props.filters.isSet() ? "Export matching" : "Export"}</span>
          </Button>
        }
      >
        <Button icon={Download} pending={exportSelected.pending()} onClick={exportSelected.run}>
          <span class="wide-only">Export selected</span>
        </Button>
      </Show>
      <Loading>
        <Show when={dialog() === "list"}>
          <ListDialog onSelect={props.selection.adopt} onClose={close} />
        </Show>
        <Show when={dialog() === "import"}>
          <ImportDialog onImported={props.selection.list.reload} onClose={close} />
        </Show>
      </Loading>{" "}
    </>
  );
}
