import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import {
  BRAKE_DAYS,
  DEFAULT_MAX_SHARE_PCT,
  MAX_RULE_DAYS,
} from "../../../../worker/contract/deletion/rule-values.ts";
import type { Rule } from "../../../../worker/contract/deletion/rules.ts";
import type { DeviceFacets } from "../../../../worker/contract/fleet/devices.ts";
import { normalizeTag } from "../../../../worker/contract/fleet/tag.ts";
import { DEVICE_KINDS } from "../../../../worker/contract/fleet/values.ts";
import { MAX_DELETE_REASON_CHARS, MAX_WAIT_DAYS } from "../../../../worker/contract/limits.ts";
import { api } from "../../../api/client.ts";
import { createQuery } from "../../../api/query.ts";
import { tableLabel } from "../../../registry.ts";
import { Select, TextField } from "../../../ui/field.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { KIND_LABELS } from "../../fleet/labels.ts";
import { ruleTitle } from "./wording.ts";

interface RuleDialogProps {
  /** Without one, a rule is added. */
  rule?: Rule;
  tables: string[];
  onSaved: () => void;
  onClose: () => void;
}

export function RuleDialog(props: RuleDialogProps): JSX.Element {
  const [subject, setSubject] = createSignal(() => props.rule?.history_table ?? "");
  const [days, setDays] = createSignal(() => String(props.rule?.days ?? 90));
  const [share, setShare] = createSignal(() => String(props.rule?.max_share_pct ?? DEFAULT_MAX_SHARE_PCT));
  const [notice, setNotice] = createSignal(() => String(props.rule?.notice_days ?? 0));
  const [reason, setReason] = createSignal(() => props.rule?.reason ?? "");
  const [tag, setTag] = createSignal("");
  const [notTag, setNotTag] = createSignal("");
  const facets = createQuery<DeviceFacets>(() => "/admin/devices/facets");
  /** A mistyped exception would spare nothing. */
  const tagHint = (list: string, usual: string) => {
    const unused = list
      .split(",")
      .map(normalizeTag)
      .find((one) => one && facets.data()?.tags.includes(one) === false);
    return unused ? `No device has the tag “${unused}” yet.` : usual;
  };
  const isRetention = () => props.tables.includes(subject());
  const subjects = () => [
    { value: "", label: "Silent devices of any kind" },
    ...DEVICE_KINDS.map((kind) => ({ value: kind, label: `Silent devices: ${KIND_LABELS[kind]}` })),
    ...props.tables.map((table) => ({ value: table, label: `Old history: ${tableLabel(table)}` })),
  ];

  async function save() {
    const limits = {
      days: Number(days()),
      max_share_pct: isRetention() ? undefined : Number(share()),
      notice_days: Number(notice()),
      reason: reason().trim() || null,
    };
    const what = isRetention()
      ? { kind: "retention", history_table: subject() }
      : { kind: "silent_devices", device_kind: subject() || null, tag: tag(), not_tag: notTag() };
    await (props.rule
      ? api.patch(`/api/cleanup/rules/${props.rule.id}`, limits)
      : api.post("/api/cleanup/rules", { ...what, ...limits }));
    props.onSaved();
  }

  return (
    <FormDialog
      title={props.rule ? ruleTitle(props.rule) : "Add a rule"}
      description={
        props.rule
          ? "A new period puts the rule back to reporting."
          : "It only reports what it would delete, until you enforce it."
      }
      submitLabel={props.rule ? "Save" : "Add rule"}
      onSubmit={save}
      onClose={props.onClose}
    >
      <Show when={!props.rule}>
        <Select label="Delete" options={subjects()} value={subject()} onChange={setSubject} />
        <Show when={!isRetention()}>
          <div class="field-pair">
            <TextField
              label="Only with these tags"
              hint={tagHint(tag(), "Optional, with commas between. A device needs all of them.")}
              value={tag()}
              onChange={setTag}
            />
            <TextField
              label="Except with these tags"
              hint={tagHint(notTag(), "Optional. Any one of them takes a device out of this rule.")}
              value={notTag()}
              onChange={setNotTag}
            />
          </div>
        </Show>
      </Show>
      <TextField
        type="number"
        label={isRetention() ? "Days to keep" : "Days of silence"}
        required
        min={1}
        max={MAX_RULE_DAYS}
        value={days()}
        onChange={setDays}
      />
      <Show when={!isRetention()}>
        <TextField
          type="number"
          label="Stop and ask above this share of the fleet (%)"
          hint={`Counted over ${BRAKE_DAYS} days, and for each kind too. An outage makes many devices look retired.`}
          required
          min={1}
          max={100}
          value={share()}
          onChange={setShare}
        />
      </Show>
      <div class="field-pair">
        <TextField
          type="number"
          label="Days of notice"
          hint="Each delete waits this long."
          min={0}
          max={MAX_WAIT_DAYS}
          value={notice()}
          onChange={setNotice}
        />
        <TextField
          label="Reason"
          hint="Optional. It goes into each receipt."
          maxlength={MAX_DELETE_REASON_CHARS}
          value={reason()}
          onChange={setReason}
        />
      </div>
    </FormDialog>
  );
}
