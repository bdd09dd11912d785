import type { JSX } from "@solidjs/web";
import { Ellipsis, Pause, Pencil, Play, RefreshCw, Trash } from "lucide";
import { createSignal, Show } from "solid-js";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import type { RuleMode } from "../../../../worker/contract/deletion/rule-values.ts";
import type { Rule, RuleReport } from "../../../../worker/contract/deletion/rules.ts";
import { api } from "../../../api/client.ts";
import { hasCode } from "../../../api/errors.ts";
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
import { DEVICE } from "../../fleet/labels.ts";
import { HISTORY_ROW, ruleTitle } from "./wording.ts";

const MODES: Record<RuleMode, { label: string; tone: Tone }> = {
  report: { label: "Report only", tone: "neutral" },
  enforce: { label: "Enforced", tone: "success" },
  stopped: { label: "Needs an answer", tone: "warning" },
};

const matched = (rule: Rule) =>
  counted(rule.report?.matched ?? 0, rule.kind === "retention" ? HISTORY_ROW : DEVICE);

function Report(props: { rule: Rule; report: RuleReport }): JSX.Element {
  const list = () =>
    href("/devices", { last_seen_before: props.report.cutoff, kind: props.rule.device_kind });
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
      {props.report.on_hold > 0 && `, apart from ${formatNumber(props.report.on_hold)} on hold`} · checked{" "}
      <RelativeTime at={props.report.evaluated_at} />
      <Show when={props.rule.last_run_id}>
        {" · "}
        <a href={href(`/operations/${props.rule.last_run_id}`)}>last delete</a>
      </Show>
    </p>
  );
}

export function RuleRow(props: { rule: Rule; onEdit: () => void; onChanged: () => void }): JSX.Element {
  const [dialog, setDialog] = createSignal<"enforce" | "approve">();
  const close = () => setDialog(undefined);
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
  async function approve() {
    try {
      return await api.post<Rule>(`${path()}/approve`, { expected_count: props.rule.report?.matched });
    } catch (error) {
      // Renews the report, so that the new count shows and has to be typed.
      if (hasCode(error, "CountMismatch")) await run();
      throw error;
    }
  }
  /** From the first answer on the rule is enforced, whatever becomes of running it now. */
  async function enforce() {
    await send(api.patch(path(), { mode: "enforce" }));
    await task.run(run);
  }
  const onlyReport = () => task.run(() => api.patch(path(), { mode: "report" }));

  return (
    <li class="rule">
      <div class="rule-line">
        <div>
          <div class="cluster">
            <h3>{ruleTitle(props.rule)}</h3>
            <Badge tone={MODES[props.rule.mode].tone}>{MODES[props.rule.mode].label}</Badge>
          </div>
          <Show when={props.rule.report}>{(report) => <Report rule={props.rule} report={report()} />}</Show>
        </div>
        <div class="cluster">
          <Show when={props.rule.mode === "report"}>
            <Button icon={Play} disabledReason={notOwner()} onClick={() => setDialog("enforce")}>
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
              onSelect={() => task.run(() => api.delete(path()))}
            >
              Remove rule
            </MenuItem>
          </Menu>
        </div>
      </div>
      <Show when={props.rule.mode === "stopped"}>
        <Callout
          tone="warning"
          title={`It would have deleted more than ${props.rule.max_share_pct}% of the fleet`}
        >
          Nothing was deleted. If this is an outage, keep the devices; the rule then only reports.
        </Callout>
        <div class="cluster">
          <Button disabledReason={notOwner()} pending={task.pending()} onClick={onlyReport}>
            Keep the devices
          </Button>
          <Button variant="danger" disabledReason={notOwner()} onClick={() => setDialog("approve")}>
            Delete {matched(props.rule)}
          </Button>
        </div>
      </Show>
      <Show when={dialog() === "enforce"}>
        <ConfirmDialog
          title="Enforce this rule?"
          description={`${ruleTitle(props.rule)} are deleted now and then every day. At the last check that was ${matched(props.rule)}.`}
          warning="What a rule deletes cannot be brought back."
          confirmLabel="Enforce rule"
          phrase="ENFORCE"
          onConfirm={enforce}
          onClose={close}
        />
      </Show>
      <Show when={dialog() === "approve"}>
        <ConfirmDialog
          title={`Delete ${matched(props.rule)}?`}
          description="The rule is then enforced again."
          warning="This cannot be undone. Their tokens stop working and their history is purged."
          confirmLabel={`Delete ${matched(props.rule)}`}
          phrase={`DELETE ${props.rule.report?.matched}`}
          onConfirm={() => send(approve())}
          onClose={close}
        />
      </Show>
    </li>
  );
}
