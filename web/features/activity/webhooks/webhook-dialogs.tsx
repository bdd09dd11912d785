import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import { IMPORTANT_EVENTS } from "../../../../worker/contract/activity/webhook-values.ts";
import type { CreatedWebhook, Webhook } from "../../../../worker/contract/activity/webhooks.ts";
import { api } from "../../../api/client.ts";
import { optionsOf, Select, TextField } from "../../../ui/field.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { SecretDialog } from "../../../ui/secret-dialog.tsx";
import { EventChoice, type Events } from "./event-choice.tsx";

export const FORMAT_LABELS: Record<Webhook["format"], string> = {
  standard: "Signed JSON",
  slack: "Slack text",
};

interface DialogProps {
  onSaved: () => void;
  onClose: () => void;
}

export function NewWebhookDialog(props: DialogProps): JSX.Element {
  const [url, setUrl] = createSignal("");
  const [picked, setPicked] = createSignal<Webhook["format"]>();
  const format = () => picked() ?? (url().includes("//hooks.slack") ? "slack" : "standard");
  const [events, setEvents] = createSignal<Events>(IMPORTANT_EVENTS);
  const [secret, setSecret] = createSignal<string>();

  async function create() {
    const body = { url: url(), format: format(), events: events() };
    const created = await api.post<CreatedWebhook>("/admin/webhooks", body);
    props.onSaved();
    // Slack checks no signature.
    if (body.format === "slack") props.onClose();
    else setSecret(created.secret);
  }

  return (
    <Show
      when={secret()}
      fallback={
        <FormDialog
          wide
          title="New webhook"
          submitLabel="Add webhook"
          incomplete={url().trim() === "" || events()?.length === 0}
          onSubmit={create}
          onClose={props.onClose}
        >
          <TextField
            label="URL"
            hint="Public HTTPS. It cannot be changed later."
            placeholder="https://example.com/hook"
            inputmode="url"
            value={url()}
            onChange={setUrl}
          />
          <Select
            label="Format"
            options={optionsOf(FORMAT_LABELS)}
            value={format()}
            onChange={(chosen) => setPicked(chosen)}
          />
          <EventChoice value={events()} onChange={setEvents} />
        </FormDialog>
      }
    >
      {(shown) => (
        <SecretDialog
          title="The webhook is ready"
          name="signing secret"
          secret={shown()}
          onClose={props.onClose}
        >
          <p class="muted">Any Standard Webhooks library verifies a delivery with it.</p>
        </SecretDialog>
      )}
    </Show>
  );
}

export function EventsDialog(props: DialogProps & { hook: Webhook }): JSX.Element {
  const [events, setEvents] = createSignal<Events>(() => props.hook.events);

  async function save() {
    await api.patch(`/admin/webhooks/${props.hook.id}`, { events: events() });
    props.onSaved();
    props.onClose();
  }

  return (
    <FormDialog
      wide
      title="Choose events"
      description="The webhook is told of this change."
      submitLabel="Save"
      incomplete={events()?.length === 0}
      onSubmit={save}
      onClose={props.onClose}
    >
      <EventChoice value={events()} onChange={setEvents} />
    </FormDialog>
  );
}
