import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { RecountedRule, Rule } from "../../../../worker/contract/deletion/rules.ts";
import { api } from "../../../api/client.ts";
import { hasCode } from "../../../api/errors.ts";
import { createQuery } from "../../../api/query.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { Callout, ErrorCallout } from "../../../ui/callout.tsx";
import { counted } from "../../../ui/format.ts";
import { createForecast } from "../guard/forecast.tsx";
import { DAY, describeBrake, describeKept, nounOf, ruleTitle } from "./wording.ts";

interface ConsentDialogProps {
  rule: Rule;
  to: "enforce" | "approve";
  /** Takes the request that gives the consent. */
  onSend: (request: Promise<Rule>) => Promise<void>;
  onClose: () => void;
}

/** Counts afresh, and agrees to that count alone. If it has changed, the phrase has to be typed again. */
export function ConsentDialog(props: ConsentDialogProps): JSX.Element {
  const path = () => `/api/cleanup/rules/${props.rule.id}`;
  const [round, setRound] = createSignal(0);
  const fresh = createQuery<RecountedRule>(() => String(round()), {
    load: (_, signal) => api.post(`${path()}/recount`, undefined, { signal }),
  });
  // Without a report there is no phrase, which also clears what was typed.
  const report = () => (fresh.stale() ? undefined : fresh.data()?.report);
  const amount = () => counted(report()?.matched ?? 0, nounOf(props.rule));
  const approves = () => props.to === "approve";
  const stops = () => !approves() && report()?.brake;
  const forecast = createForecast(() =>
    props.rule.kind === "retention"
      ? { devices: 0, history: fresh.data()?.period_approved === false }
      : { devices: stops() ? 0 : (report()?.matched ?? 0) },
  );
  const when = () => {
    if (props.rule.notice_days > 0)
      return `after a notice of ${counted(props.rule.notice_days, DAY)}, each time`;
    return `${forecast.needsApproval() || stops() ? "once that is approved" : "now"}, and then every day`;
  };
  const label = () => {
    if (!approves()) return "Enforce rule";
    return forecast.label(
      props.rule.notice_days > 0 ? "Schedule delete" : `Delete ${report() ? amount() : "devices"}`,
    );
  };

  async function confirm() {
    const expected_count = report()?.matched;
    const request = approves()
      ? api.post<Rule>(`${path()}/approve`, { expected_count })
      : api.patch<Rule>(path(), { mode: "enforce", expected_count });
    await props.onSend(request).catch((error) => {
      if (!hasCode(error, "CountMismatch")) throw error;
      setRound(round() + 1);
    });
  }

  return (
    <ConfirmDialog
      title={approves() ? `Delete ${report() ? amount() : "these devices"}?` : "Enforce this rule?"}
      description={`${ruleTitle(props.rule)} are deleted ${when()}.`}
      warning="What a rule deletes cannot be brought back."
      confirmLabel={label()}
      count={report()?.matched}
      samples={report() ? fresh.data()?.sample_aliases : undefined}
      phrase={report() ? (approves() ? `DELETE ${report()?.matched}` : "ENFORCE") : undefined}
      incomplete={!report()}
      status={<forecast.Notice />}
      onConfirm={confirm}
      onClose={props.onClose}
      lead={
        <>
          <ErrorCallout error={fresh.error()} />
          <Show when={round() > 0}>
            <Callout tone="warning">
              The count has changed, so nothing was deleted. Check it and confirm again.
            </Callout>
          </Show>
          <p aria-live="polite">
            <Show when={report()} fallback={fresh.error() ? "" : "Counting…"}>
              {(found) => (
                <>
                  It matches <strong>{amount()}</strong> now{describeKept(found())}.
                </>
              )}
            </Show>
          </p>
          <Show when={report()?.unused_tags}>
            {(tags) => (
              <Callout tone="warning">
                No device is tagged “{tags().join("” or “")}”, so that exception spares nothing.
              </Callout>
            )}
          </Show>
          <Show when={stops()}>
            {(brake) => (
              <Callout
                title={`That is more than ${props.rule.max_share_pct}%, so it will stop and ask first`}
              >
                {describeBrake(brake())}
              </Callout>
            )}
          </Show>
        </>
      }
    />
  );
}
