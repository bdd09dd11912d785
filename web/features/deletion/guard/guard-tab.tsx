import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { Guard } from "../../../../worker/contract/deletion/guard.ts";
import { MAX_SELECTION_DEVICES } from "../../../../worker/contract/limits.ts";
import { api } from "../../../api/client.ts";
import { createQuery } from "../../../api/query.ts";
import { notOwner } from "../../../api/session.ts";
import { Button } from "../../../ui/button.tsx";
import { Callout } from "../../../ui/callout.tsx";
import { Card, Fact, Facts } from "../../../ui/card.tsx";
import { Checkbox } from "../../../ui/checkbox.tsx";
import { TextField } from "../../../ui/field.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { counted, formatTime } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { QueryView } from "../../../ui/states.tsx";
import { DEVICE } from "../../fleet/labels.ts";
import { describeChange } from "./wording.ts";

const PATH = "/admin/guard";
const SUGGESTED_LIMIT = 100;

function GuardDialog(props: { limit: number | null; onSaved: () => void; onClose: () => void }): JSX.Element {
  const [isOn, setOn] = createSignal(true);
  const [limit, setLimit] = createSignal(() => String(props.limit ?? SUGGESTED_LIMIT));
  const wanted = () => (isOn() ? Number(limit()) : null);
  const loosens = () => props.limit !== null && (wanted() ?? Infinity) > props.limit;
  return (
    <FormDialog
      title={props.limit === null ? "Turn the guard on" : "Change the guard"}
      description="A stricter guard applies at once. A looser one needs another owner's approval, or a day's wait."
      submitLabel={loosens() ? "Ask to loosen it" : "Save"}
      onSubmit={() => api.put(PATH, { approval_above: wanted() }).then(props.onSaved)}
      onClose={props.onClose}
    >
      <Show when={props.limit !== null}>
        <Checkbox label="The guard is on" checked={isOn()} onChange={(checked) => setOn(checked)} />
      </Show>
      <TextField
        type="number"
        label="Devices that may go in 24 hours without approval"
        hint="With 0, every delete needs approval. Someone else in the project must be able to give it."
        required
        min={0}
        max={MAX_SELECTION_DEVICES}
        disabled={!isOn()}
        value={limit()}
        onChange={setLimit}
      />
    </FormDialog>
  );
}

export default function GuardTab(): JSX.Element {
  const query = createQuery<Guard>(() => PATH);
  const [editing, setEditing] = createSignal(false);
  const close = () => setEditing(false);
  return (
    <QueryView query={query}>
      {(guard) => (
        <Card
          title="Guard"
          description="Past the limit, a delete waits until another person approves it. So does deleting history in bulk. It counts every user, key and rule."
          actions={
            <Button
              disabledReason={notOwner() && "Only a project owner can change the guard."}
              onClick={() => setEditing(true)}
            >
              {guard().approval_above === null ? "Turn on" : "Change"}
            </Button>
          }
        >
          <Facts>
            <Fact label="Limit for 24 hours">
              {guard().approval_above === null ? "Off" : counted(guard().approval_above ?? 0, DEVICE)}
            </Fact>
            <Fact label="Deleted in the last 24 hours">{counted(guard().deleted_last_day, DEVICE)}</Fact>
          </Facts>
          <Show when={guard().pending_change}>
            {(change) => (
              <Callout tone="warning" title={`Waiting: ${describeChange(change())}`}>
                It applies once another owner approves, or else on{" "}
                {formatTime(change().applies_at ?? Date.now())}.{" "}
                <a href={href(`/operations/${change().operation_id}`)}>Approve or cancel it</a>
              </Callout>
            )}
          </Show>
          <Show when={editing()}>
            <GuardDialog
              limit={guard().approval_above}
              onSaved={() => {
                close();
                query.reload();
              }}
              onClose={close}
            />
          </Show>
        </Card>
      )}
    </QueryView>
  );
}
