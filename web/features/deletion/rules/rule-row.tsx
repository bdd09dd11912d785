import type { JSX } from "@solidjs/web";
import { Ellipsis, Pause, Pencil, Play, RefreshCw, Trash } from "lucide";
import { createSignal, Show } from "solid-js";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import { overlapping, prevails } from "../../../../worker/contract/deletion/rule-scope.ts";
import type { RuleMode } from "../../../../worker/contract/deletion/rule-values.ts";
import type { Rule, RuleReport } from "../../../../worker/contract/deletion/rules.ts";
import { api } from "../../../api/client.ts";
import { notOwner } from "../../../api/session.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { showNotice } from "../../../bulk/notice-store.ts";
import { Badge, type Tone } from "../../../ui/badge.tsx";
import { Button } from "../../../ui/button.tsx";
import { Callout } from "../../../ui/callout.tsx";
import { counted, formatNumber } from "../../../ui/format.ts";
import { Icon } from "../../../ui/icon.tsx";
import { href } from "../../../ui/links.ts";
import { Menu, MenuItem, MenuSeparator } from "../../../ui/menu.tsx";
import { createTask } from "../../../ui/task.ts";
import { RelativeTime } from "../../../ui/time.tsx";
import { ConsentDialog } from "./consent-dialog.tsx";
import { Overlaps } from "./overlaps.tsx";
import { DAY, describeBrake, describeKept, describeStop, nounOf, ruleTitle } from "./wording.ts";

const MODES: Record<RuleMode, { label: string; tone: Tone }> = {
  report: { label: "Report only", tone: "neutral" },
  enforce: { label: "Enforced", tone: "success" },
  stopped: { label: "Needs an answer", tone: "warning" },
};

const matched = (rule: Rule) => counted(rule.report?.matched ?? 0, nounOf(rule));

function Report(props: { rule: Rule; report: RuleReport }): JSX.Element {
  const list = () =>
    href("/devices", {
      last_seen_before: props.report.cutoff,
      kind: props.rule.device_kind,
      tag: props.rule.tag,
      not_tag: props.rule.not_tag,
    });
  return (
    <p class="muted">
      {props.rule.mode === "enforce" ? "Matched " : "Would delete "}
      <Show
        when={props.rule.kind === "silent_devices" && props.rule.mode !== "enforce"}
        fallback={matched(props.rule)}
      >
        <a href={list()}>{matched(props.rule)}</a>
      </Show>
      {props.report.fleet !== undefined && ` of ${formatNumber(props.report.fleet)}`}
      {describeKept(props.report)} · checked <RelativeTime at={props.report.evaluated_at} />
      {props.rule.notice_days > 0 && ` · gives notice of ${counted(props.rule.notice_days, DAY)}`}
      <Show when={props.rule.last_run_id}>
        {" · "}
        <a href={href(`/operations/${props.rule.last_run_id}`)}>last delete</a>
      </Show>
    </p>
  );
}

export function RuleRow(props: {
  rule: Rule;
  rules: Rule[];
  onEdit: () => void;
  onChanged: () => void;
}): JSX.Element {
  const [consent, setConsent] = createSignal<"enforce" | "approve">();
  const [removing, setRemoving] = createSignal(false);
  const shields = () =>
    overlapping(props.rule, props.rules).some(
      (other) => other.mode === "enforce" && prevails(props.rule, other),
    );
  const close = () => setConsent(undefined);
  const path = () => `/api/cleanup/rules/${props.rule.id}`;

  /** A refusal may mean that the report is out of date, so the list is loaded again either way. */
  async function send(request: Promise<Partial<Rule>>) {
    const before = props.rule.last_run_id;
    const { last_run_id: runId } = await request.finally(props.onChanged);
    close();
    if (runId && runId !== before)
      showNotice(await api.get<Run>(`/api/bulk-operations/${runId}/status`), runId);
  }
  const task = createTask((request: () => Promise<Partial<Rule>>) => send(request()));
  const run = () => api.post<Rule>(`${path()}/run`);
  const onlyReport = () => task.run(() => api.patch(path(), { mode: "report" }));

  return (
    <li class="rule">
      <div class="rule-line">
        <div>
          <div class="cluster">
            <h3>{ruleTitle(props.rule)}</h3>
            <Badge tone={MODES[props.rule.mode].tone}>{MODES[props.rule.mode].label}</Badge>
            <Show when={props.rule.failed_at}>
              <Badge tone="warning">Last check failed</Badge>
            </Show>
          </div>
          <Show when={props.rule.report}>{(report) => <Report rule={props.rule} report={report()} />}</Show>
          <Overlaps rule={props.rule} rules={props.rules} />
        </div>
        <div class="cluster">
          <Show when={props.rule.mode === "report"}>
            <Button icon={Play} disabledReason={notOwner()} onClick={() => setConsent("enforce")}>
              Enforce
            </Button>
          </Show>
          <Menu label={`Actions for ${ruleTitle(props.rule)}`} trigger={<Icon icon={Ellipsis} />}>
            <MenuItem icon={RefreshCw} disabledReason={notOwner()} onSelect={() => task.run(run)}>
              {props.rule.mode === "enforce" ? "Run now" : "Check now"}
            </MenuItem>
            <Show when={props.rule.mode === "enforce"}>
              <MenuItem icon={Pause} disabledReason={notOwner()} onSelect={onlyReport}>
                Only report
              </MenuItem>
            </Show>
            <MenuItem icon={Pencil} disabledReason={notOwner()} onSelect={props.onEdit}>
              Edit
            </MenuItem>
            <MenuSeparator />
            <MenuItem
              danger
              icon={Trash}
              disabledReason={notOwner()}
              onSelect={() => (shields() ? setRemoving(true) : task.run(() => api.delete(path())))}
            >
              Remove rule
            </MenuItem>
          </Menu>
        </div>
      </div>
      <Show when={props.rule.mode === "stopped"}>
        <Callout tone="warning" title={describeStop(props.rule)}>
          <Show when={props.rule.report?.brake}>{(brake) => <p>{describeBrake(brake())}</p>}</Show>
          It has stopped before deleting them. If this is an outage, keep the devices; the rule then only
          reports.
        </Callout>
        <div class="cluster">
          <Button disabledReason={notOwner()} pending={task.pending()} onClick={onlyReport}>
            Keep the devices
          </Button>
          <Button variant="danger" disabledReason={notOwner()} onClick={() => setConsent("approve")}>
            Delete {matched(props.rule)}
          </Button>
        </div>
      </Show>
      <Show when={consent()} keyed>
        {(to) => (
          <ConsentDialog
            rule={props.rule}
            to={to}
            onSend={send}
            onClose={() => {
              close();
              props.onChanged();
            }}
          />
        )}
      </Show>
      <Show when={removing()}>
        <ConfirmDialog
          title="Remove this rule?"
          description={`“${ruleTitle(props.rule)}” decides over devices that an enforced rule covers too.`}
          warning="That rule will delete those of them that have been silent for its own period."
          confirmLabel="Remove rule"
          onConfirm={() => send(api.delete(path()))}
          onClose={() => setRemoving(false)}
        />
      </Show>
    </li>
  );
}
