import type { JSX } from "@solidjs/web";
import { createSignal, createUniqueId, For, untrack } from "solid-js";
import type { TagResponse } from "../../../worker/contract/fleet/bulk.ts";
import type { DeviceFacets } from "../../../worker/contract/fleet/devices.ts";
import { normalizeTag, TAG_FORM } from "../../../worker/contract/fleet/tag.ts";
import { api } from "../../api/client.ts";
import { createQuery } from "../../api/query.ts";
import type { BulkDialogProps, DeviceDialogProps } from "../../registry.ts";
import { TextField } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { counted } from "../../ui/format.ts";
import { toast } from "../../ui/toast.tsx";
import { DEVICE } from "./labels.ts";
import { addressOf } from "./targets.ts";

const PATH = "/admin/devices/tags";

const partsOf = (text: string) => text.split(",").filter((part) => part.trim());
const tagsIn = (text: string) => partsOf(text).flatMap((part) => normalizeTag(part) ?? []);
const isValid = (text: string) => partsOf(text).every(normalizeTag);

function TagField(props: { label: string; value: string; onChange: (value: string) => void }): JSX.Element {
  const id = createUniqueId();
  const facets = createQuery<DeviceFacets>(() => "/admin/devices/facets");
  return (
    <>
      <TextField
        label={props.label}
        hint="With commas between them."
        error={isValid(props.value) ? undefined : `A tag has ${TAG_FORM}.`}
        list={id}
        autocapitalize="off"
        value={props.value}
        onChange={props.onChange}
      />
      <datalist id={id}>
        <For each={facets.data()?.tags}>{(tag) => <option value={tag} />}</For>
      </datalist>
    </>
  );
}

export function TagSelection(props: BulkDialogProps): JSX.Element {
  const [add, setAdd] = createSignal("");
  const [remove, setRemove] = createSignal("");

  async function send() {
    const body = { ...addressOf(props.target), add: tagsIn(add()), remove: tagsIn(remove()) };
    const { changed } = await api.post<TagResponse>(PATH, body);
    toast(`Changed the tags of ${counted(changed, DEVICE)}`);
    props.onDone();
  }

  return (
    <FormDialog
      title={`Tag ${counted(props.target.count, DEVICE)}`}
      description="Filters, rules and policy assignments can go by tags."
      submitLabel="Change tags"
      incomplete={!isValid(`${add()},${remove()}`) || tagsIn(`${add()},${remove()}`).length === 0}
      onSubmit={() => props.guard?.(send) ?? send()}
      onClose={props.onClose}
    >
      <TagField label="Add tags" value={add()} onChange={setAdd} />
      <TagField label="Remove tags" value={remove()} onChange={setRemove} />
    </FormDialog>
  );
}

export function EditTags(props: DeviceDialogProps): JSX.Element {
  const before = untrack(() => props.device.tags);
  const [text, setText] = createSignal(before.join(", "));

  async function send() {
    const tags = tagsIn(text());
    const add = tags.filter((tag) => !before.includes(tag));
    const remove = before.filter((tag) => !tags.includes(tag));
    if (add.length + remove.length > 0) await api.post(PATH, { device_ids: [props.device.id], add, remove });
    props.onChanged();
    props.onClose();
  }

  return (
    <FormDialog
      title={`Tags of ${props.device.alias}`}
      submitLabel="Save"
      incomplete={!isValid(text())}
      onSubmit={send}
      onClose={props.onClose}
    >
      <TagField label="Tags" value={text()} onChange={setText} />
    </FormDialog>
  );
}
