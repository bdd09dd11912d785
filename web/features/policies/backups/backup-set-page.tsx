import { useNavigate, useParams } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { ArchiveRestore } from "lucide";
import { createSignal, Show } from "solid-js";
import type { BackupSet } from "../../../../worker/contract/policies/backups.ts";
import { createQuery } from "../../../api/query.ts";
import { missingScope } from "../../../api/session.ts";
import { onRunProgress } from "../../../bulk/notice-store.ts";
import { LIVE_POLL_MS } from "../../../bulk/run.ts";
import { Button } from "../../../ui/button.tsx";
import { Callout } from "../../../ui/callout.tsx";
import { Card, Fact, Facts } from "../../../ui/card.tsx";
import { DownloadButton } from "../../../ui/download-button.tsx";
import { counted, formatNumber } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { Page, RecordView } from "../../../ui/page.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { WHY_INCOMPLETE } from "../incomplete.tsx";
import { RecordActions } from "../item-actions.tsx";
import { VersionList } from "../version-list.tsx";
import { BACKUP_SET } from "./labels.ts";
import { ARCHIVED_SET_ACTIONS, SET_ACTIONS } from "./offered-actions.ts";
import { RestoreDialog } from "./restore-dialog.tsx";
import { SetBadge } from "./set-badge.tsx";

const PARENT = { label: "Backup sets", href: href("/backup-sets") };

function SetView(props: { set: BackupSet }): JSX.Element {
  const navigate = useNavigate();
  const [restoring, setRestoring] = createSignal(false);
  const unfinished = () => (props.set.status === "running" ? "It is still being captured." : undefined);
  return (
    <Page
      title={props.set.name}
      parent={PARENT}
      badge={<SetBadge set={props.set} />}
      actions={
        <>
          <DownloadButton path={`/admin/backup-sets/${props.set.id}/download`} disabledReason={unfinished()}>
            Download
          </DownloadButton>
          <RecordActions
            record={props.set}
            noun={BACKUP_SET}
            actions={props.set.archived_at ? ARCHIVED_SET_ACTIONS : SET_ACTIONS}
            shown={0}
            onStarted={(run) => run.action === "delete" && navigate(PARENT.href, { replace: true })}
          />
          <Button
            variant="primary"
            icon={ArchiveRestore}
            disabledReason={unfinished()}
            onClick={() => setRestoring(true)}
          >
            Preview restore
          </Button>
        </>
      }
    >
      <Show when={props.set.incomplete_count > 0}>
        <Callout
          tone="warning"
          title={`${counted(props.set.incomplete_count, ["item is", "items are"])} incomplete`}
        >
          {WHY_INCOMPLETE}
        </Callout>
      </Show>
      <Card title="Details">
        <Facts>
          <Fact label="Items">{formatNumber(props.set.item_count)}</Fact>
          <Fact label="Assignments">{props.set.include_assignments ? "Included" : "Not included"}</Fact>
          <Fact label="By">{props.set.author_name}</Fact>
          <Fact label="Created">
            <RelativeTime at={props.set.created_at} />
          </Fact>
          <Show when={props.set.archived_at}>
            {(at) => (
              <Fact label="Archived">
                <RelativeTime at={at()} />
              </Fact>
            )}
          </Show>
          <Fact label="Export">
            <a href={href(`/operations/${props.set.operation_id}`)}>View operation</a>
          </Fact>
        </Facts>
      </Card>
      <Card title="Items" flush>
        {/* Loaded anew when the capture ends. */}
        <Show when={props.set.status} keyed>
          {(_status) => <VersionList within={{ backup_set_id: props.set.id }} />}
        </Show>
      </Card>
      <Show when={restoring()}>
        <RestoreDialog
          set={props.set}
          refusal={missingScope("restore_runs.create")}
          onClose={() => setRestoring(false)}
        />
      </Show>
    </Page>
  );
}

export default function BackupSetPage(): JSX.Element {
  const params = useParams();
  const query = createQuery<BackupSet>(() => `/admin/backup-sets/${encodeURIComponent(params.id ?? "")}`, {
    pollMs: (set) => (set.status === "running" ? LIVE_POLL_MS : undefined),
  });
  onRunProgress(query.reload);
  return (
    <RecordView
      query={query}
      parent={PARENT}
      missing={{
        title: "No such backup set",
        text: "It has been deleted, or it belongs to another project.",
      }}
    >
      {(set) => <SetView set={set()} />}
    </RecordView>
  );
}
