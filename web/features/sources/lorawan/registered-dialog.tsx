import type { JSX } from "@solidjs/web";
import type { LorawanDevice } from "../../../../worker/contract/sources/lorawan/devices.ts";
import { Button, LinkButton } from "../../../ui/button.tsx";
import { CodeBlock } from "../../../ui/code.tsx";
import { Dialog, DialogActions } from "../../../ui/dialog.tsx";
import { href } from "../../../ui/links.ts";

export function RegisteredDialog(props: { device: LorawanDevice; onClose: () => void }): JSX.Element {
  return (
    <Dialog
      wide
      title={`${props.device.device_name} is enrolled`}
      description="Its frames are stored from its next uplink on."
      onClose={props.onClose}
    >
      <div class="field">
        <h3>Webhook for ChirpStack or The Things Stack</h3>
        <CodeBlock label="webhook address" text={`${location.origin}/ingest`} />
        <p class="field-note">
          Choose JSON, and add an <code>X-Api-Key</code> header with a key that may send telemetry. One
          webhook serves a whole application.
        </p>
      </div>
      <DialogActions>
        <LinkButton href={href(`/devices/${props.device.id}`)}>Open device</LinkButton>
        <Button variant="primary" onClick={props.onClose}>
          Done
        </Button>
      </DialogActions>
    </Dialog>
  );
}
