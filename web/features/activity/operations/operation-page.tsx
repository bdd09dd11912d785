import { useNavigate, useParams } from "@solidjs/router";
import { Dynamic, type JSX } from "@solidjs/web";
import { ScrollText } from "lucide";
import { Loading, Show } from "solid-js";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import { can } from "../../../api/session.ts";
import { FailureGroups } from "../../../bulk/failure-groups.tsx";
import { authorOf, createRunQuery, neverStarted, runTitle, tally } from "../../../bulk/run.ts";
import { RunControls } from "../../../bulk/run-controls.tsx";
import { RunBadge } from "../../../bulk/state-badges.tsx";
import { runWording } from "../../../registry.ts";
import { LinkButton } from "../../../ui/button.tsx";
import { Callout } from "../../../ui/callout.tsx";
import { Card } from "../../../ui/card.tsx";
import { CopyableId } from "../../../ui/code.tsx";
import { formatNumber } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { Page, RecordView } from "../../../ui/page.tsx";
import { ProgressBar } from "../../../ui/progress.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { PendingRun } from "../../deletion/guard/pending-run.tsx";
import { PurgeCard } from "./purge-card.tsx";

const PARENT = { label: "Operations", href: href("/operations") };

/** Who, when, how the items were chosen, and what became of those that the title does not count. */
function Story(props: { run: Run }): JSX.Element {
  function result() {
    const { total_items: total, succeeded, processed_items: processed } = props.run;
    if (succeeded === total || neverStarted(props.run)) return undefined;
    const rest = processed < total ? `, ${formatNumber(total - processed)} not reached` : "";
    return `Of ${formatNumber(total)}: ${tally(props.run)}${rest}.`;
  }
  return (
    <>
      By {authorOf(props.run.actor_name, props.run.user_id, props.run.params)},{" "}
      <RelativeTime at={props.run.created_at} />. {runWording(props.run).origin?.(props.run.params)}{" "}
      {props.run.approved_by && `Approved by ${props.run.approved_by}. `}
      {result()}
    </>
  );
}

function RunView(props: { run: Run; onChanged: () => void }): JSX.Element {
  const navigate = useNavigate();
  return (
    <Page
      title={runTitle(props.run)}
      description={<Story run={props.run} />}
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
      <Show when={props.run.params.reason}>
        <Callout title="Reason">{String(props.run.params.reason)}</Callout>
      </Show>
      <Show when={props.run.status === "pending"}>
        <PendingRun run={props.run} onChanged={props.onChanged} />
      </Show>
      <Show when={props.run.error}>
        <Callout tone={props.run.status === "cancelled" ? "neutral" : "warning"}>{props.run.error}</Callout>
      </Show>
      <Show when={props.run.status === "running"}>
        <ProgressBar label="Progress" value={props.run.processed_items} max={props.run.total_items} />
      </Show>
      <Show when={props.run.failures.length > 0}>
        <Card title={props.run.failed > 0 ? "Failed and skipped" : "Skipped"}>
          <FailureGroups outcome={props.run} />
        </Card>
      </Show>
      <Show when={props.run.purge}>
        {(purge) => <PurgeCard run={props.run} purge={purge()} onStarted={props.onChanged} />}
      </Show>
      <Loading>
        <Dynamic component={runWording(props.run).section} run={props.run} onChanged={props.onChanged} />
      </Loading>
      <p class="muted cluster">
        Request ID <CopyableId text={props.run.request_id} label="request ID" />
      </p>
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
