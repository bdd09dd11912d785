import { useNavigate } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { Pencil } from "lucide";
import { Show } from "solid-js";
import type { Policy } from "../../../worker/contract/policies/policies.ts";
import { missingScope } from "../../api/session.ts";
import { onRunProgress } from "../../bulk/notice-store.ts";
import { Button } from "../../ui/button.tsx";
import { Callout } from "../../ui/callout.tsx";
import { Card, Fact, Facts } from "../../ui/card.tsx";
import { CopyableId, JsonBlock } from "../../ui/code.tsx";
import { href } from "../../ui/links.ts";
import { Page } from "../../ui/page.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { AssignmentList } from "./assignments.tsx";
import { WithheldValues } from "./incomplete.tsx";
import { RecordActions } from "./item-actions.tsx";
import { DELETED_POLICY_ACTIONS, POLICY_ACTIONS } from "./offered-actions.ts";
import { POLICIES, PolicyRecord } from "./policy-record.tsx";
import { SourceBadge } from "./source-badge.tsx";
import { VersionList } from "./version-list.tsx";
import { POLICY } from "./wording.ts";

function actionsFor(policy: Policy) {
  if (policy.ignored_at) return DELETED_POLICY_ACTIONS;
  return POLICY_ACTIONS.filter(({ name }) => name !== "policies.sync" || policy.source === "intune");
}

function PolicyView(props: { policy: Policy; reload: () => void }): JSX.Element {
  const navigate = useNavigate();
  onRunProgress(() => props.reload());
  return (
    <Page
      title={props.policy.name}
      parent={POLICIES}
      badge={<SourceBadge policy={props.policy} />}
      actions={
        <>
          <RecordActions
            record={props.policy}
            noun={POLICY}
            actions={actionsFor(props.policy)}
            shown={1}
            onStarted={(run) => run.action === "force_delete" && navigate(POLICIES.href, { replace: true })}
          />
          <Show when={props.policy.source === "local" && !props.policy.ignored_at}>
            <Button
              variant="primary"
              icon={Pencil}
              disabledReason={missingScope("policies.write")}
              onClick={() => navigate(href(`/policies/${props.policy.id}/edit`))}
            >
              Edit
            </Button>
          </Show>
        </>
      }
    >
      <Show when={props.policy.ignored_at}>
        {(at) => (
          <Callout>
            Deleted locally <RelativeTime at={at()} />. It is hidden from listings, ignored in sync and sent
            to no device.
          </Callout>
        )}
      </Show>
      <WithheldValues of={props.policy} />
      <Card title="Details">
        <Facts>
          <Fact label="Type" wide>
            <code>{props.policy.type}</code>
          </Fact>
          <Fact label="Version">v{props.policy.version}</Fact>
          <Fact label="Changed">
            <RelativeTime at={props.policy.updated_at} />
          </Fact>
          <Show when={props.policy.synced_at}>
            {(at) => (
              <Fact label="Synced">
                <RelativeTime at={at()} />
              </Fact>
            )}
          </Show>
          <Fact label="Policy ID" wide>
            <CopyableId text={props.policy.id} label="policy ID" />
          </Fact>
          <Show when={props.policy.external_id}>
            {(id) => (
              <Fact label="Intune ID" wide>
                <CopyableId text={id()} label="Intune ID" />
              </Fact>
            )}
          </Show>
        </Facts>
      </Card>
      <div class="grid">
        <Card title="Settings">
          <JsonBlock label="settings" value={props.policy.settings} />
        </Card>
        <Card title="Assignments">
          <AssignmentList assignments={props.policy.assignments} />
        </Card>
      </div>
      <Card title="Versions" description="Unfold one to see what it changed." flush>
        <VersionList within={{ policy_id: props.policy.id }} />
      </Card>
    </Page>
  );
}

export default function PolicyPage(): JSX.Element {
  return <PolicyRecord>{(policy, reload) => <PolicyView policy={policy()} reload={reload} />}</PolicyRecord>;
}
