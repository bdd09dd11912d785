import { useNavigate, useParams } from "@solidjs/router";
import { Dynamic, type JSX } from "@solidjs/web";
import { ScrollText } from "lucide";
import { Loading, Show } from "solid-js";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import { can } from "../../../api/session.ts";
import { FailureGroups } from "../../../bulk/failure-groups.tsx";
import { createRunQuery, progressCount, runTitle } from "../../../bulk/run.ts";
import { RunControls } from "../../../bulk/run-controls.tsx";
import { RunBadge } from "../../../bulk/state-badges.tsx";
import { runWording } from "../../../registry.ts";
import { LinkButton } from "../../../ui/button.tsx";
import { Callout } from "../../../ui/callout.tsx";
import { Card, Fact, Facts } from "../../../ui/card.tsx";
import { CopyableId } from "../../../ui/code.tsx";
import { formatNumber } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { Page, RecordView } from "../../../ui/page.tsx";
import { ProgressBar } from "../../../ui/progress.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { PurgeCard } from "./purge-card.tsx";

const PARENT = { label: "Operations", href: href("/operations") };

function RunView(props: { run: Run; onChanged: () => void }): JSX.Element {
  const navigate = useNavigate();
  return (
    <Page
      title={runTitle(props.run)}
      parent={PARENT}
      badge={<RunBadge status={props.run.status} />}
      actions={
        <>
          <RunControls
            run={props.run}
            onCancelled={props.onChanged}
            onRetried={(retry) => navigate(href(`/operations/${retry.id}`))}
          />
          <Loading>
            <Dynamic component={runWording(props.run).actions} run={props.run} />
          </Loading>
          <Show when={can("audit_read")}>
            <LinkButton icon={ScrollText} href={href("/audit", { request_id: props.run.request_id })}>
              View audit log
            </LinkButton>
          </Show>
        </>
      }
    >
      <Card title="Summary">
        <Show when={props.run.error}>
          <Callout tone={props.run.status === "cancelled" ? "neutral" : "warning"}>{props.run.error}</Callout>
        </Show>
        <Show when={props.run.status === "running"}>
          <ProgressBar label="Progress" value={props.run.processed_items} max={props.run.total_items} />
        </Show>
        <Facts>
          <Show when={props.run.processed_items < props.run.total_items}>
            <Fact label="Processed">{progressCount(props.run)}</Fact>
          </Show>
          <Fact label={runWording(props.run).done}>{formatNumber(props.run.succeeded)}</Fact>
          <Fact label="Skipped">{formatNumber(props.run.skipped)}</Fact>
          <Show when={props.run.failed > 0}>
            <Fact label="Failed">{formatNumber(props.run.failed)}</Fact>
          </Show>
          <Fact label="By">{props.run.actor_name}</Fact>
          <Fact label="Started">
            <RelativeTime at={props.run.created_at} />
          </Fact>
          <Fact label="Request ID" wide>
            <CopyableId text={props.run.request_id} label="request ID" />
          </Fact>
        </Facts>
      </Card>
      <Show when={props.run.purge}>
        {(purge) => <PurgeCard run={props.run} purge={purge()} onStarted={props.onChanged} />}
      </Show>
      <Show when={props.run.failures.length > 0}>
        <Card title={props.run.failed > 0 ? "Failed and skipped" : "Skipped"}>
          <FailureGroups outcome={props.run} />
        </Card>
      </Show>
      <Loading>
        <Dynamic component={runWording(props.run).section} run={props.run} onChanged={props.onChanged} />
      </Loading>
    </Page>
  );
}

export default function OperationPage(): JSX.Element {
  const params = useParams();
  const query = createRunQuery(() => params.id ?? "");
  return (
    <RecordView
      query={query}
      parent={PARENT}
      missing={{ title: "No such operation", text: "Check the link. It may belong to another project." }}
    >
      {(run) => <RunView run={run()} onChanged={query.reload} />}
    </RecordView>
  );
}
