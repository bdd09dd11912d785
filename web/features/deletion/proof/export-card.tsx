import type { JSX } from "@solidjs/web";
import { RotateCw, Trash } from "lucide";
import { createSignal, Match, Show, Switch } from "solid-js";
import type { DeviceExport, ExportStatus } from "../../../../worker/contract/deletion/exports.ts";
import { api } from "../../../api/client.ts";
import { createQuery } from "../../../api/query.ts";
import { missingScope } from "../../../api/session.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { RowCounts } from "../../../bulk/row-counts.tsx";
import { LIVE_POLL_MS } from "../../../bulk/run.ts";
import { Badge, type Tone } from "../../../ui/badge.tsx";
import { Button } from "../../../ui/button.tsx";
import { Callout } from "../../../ui/callout.tsx";
import { Card } from "../../../ui/card.tsx";
import { DownloadButton } from "../../../ui/download-button.tsx";
import { formatBytes } from "../../../ui/format.ts";
import { ProgressBar } from "../../../ui/progress.tsx";
import { QueryView } from "../../../ui/states.tsx";
import { createTask } from "../../../ui/task.ts";
import { RelativeTime } from "../../../ui/time.tsx";

const STATES: Record<ExportStatus, { label: string; tone: Tone }> = {
  running: { label: "Exporting", tone: "accent" },
  completed: { label: "Ready", tone: "success" },
  failed: { label: "Export failed", tone: "warning" },
  expired: { label: "Expired", tone: "neutral" },
  discarded: { label: "Discarded", tone: "neutral" },
};

function ExportView(props: { path: string; file: DeviceExport; onChanged: () => void }): JSX.Element {
  const [discarding, setDiscarding] = createSignal(false);
  const is = (...statuses: ExportStatus[]) => statuses.includes(props.file.status);
  const retry = createTask(() => api.post(`${props.path}/retry`).then(props.onChanged));

  async function discard() {
    await api.delete(props.path);
    setDiscarding(false);
    props.onChanged();
  }

  return (
    <Card
      title="Export"
      actions={
        <>
          <Badge tone={STATES[props.file.status].tone}>{STATES[props.file.status].label}</Badge>
          <Show when={is("running", "completed", "failed")}>
            <Button
              variant="ghost"
              icon={Trash}
              disabledReason={missingScope("device_manage")}
              onClick={() => setDiscarding(true)}
            >
              Discard
            </Button>
          </Show>
          <Show when={is("failed")}>
            <Button
              icon={RotateCw}
              disabledReason={missingScope("device_manage")}
              pending={retry.pending()}
              onClick={retry.run}
            >
              Retry export
            </Button>
          </Show>
          <Show when={is("completed")}>
            <DownloadButton path={`${props.path}/download`} disabledReason={missingScope("export_read")}>
              Download {formatBytes(props.file.size_bytes)}
            </DownloadButton>
          </Show>
        </>
      }
    >
      <Switch fallback={<p class="muted">The file has been erased.</p>}>
        <Match when={is("running")}>
          <ProgressBar label="Export" />
        </Match>
        <Match when={is("failed")}>
          <Callout tone="warning" title="The export stopped, and the history is still in place">
            <p>{props.file.error}</p>
            <p>A retry goes on from where it stopped.</p>
          </Callout>
        </Match>
        <Match when={is("completed") && props.file.expires_at}>
          {(at) => (
            <p class="muted">
              Gzipped JSON, one row a line. It is erased <RelativeTime at={at()} />.
            </p>
          )}
        </Match>
      </Switch>
      <RowCounts rows={props.file.rows_exported} none="No rows have been written." />
      <Show when={discarding()}>
        <ConfirmDialog
          title="Discard this export?"
          warning={
            is("completed")
              ? "This cannot be undone. Unless it was downloaded, this file is the last copy of these devices and of any history that was purged."
              : "This cannot be undone. History that was waiting for the export is kept until you purge it."
          }
          confirmLabel="Discard export"
          onConfirm={discard}
          onClose={() => setDiscarding(false)}
        />
      </Show>
    </Card>
  );
}

export function ExportCard(props: { runId: string; onChanged: () => void }): JSX.Element {
  const path = () => `/api/bulk-operations/${props.runId}/export`;
  const query = createQuery<DeviceExport>(path, {
    pollMs: ({ status }) => (status === "running" ? LIVE_POLL_MS : undefined),
  });
  function onChanged() {
    query.reload();
    props.onChanged();
  }
  return (
    <QueryView query={query}>
      {(file) => <ExportView path={path()} file={file()} onChanged={onChanged} />}
    </QueryView>
  );
}
