import type { JSX } from "@solidjs/web";
import { Button } from "./button.tsx";
import { Callout } from "./callout.tsx";
import { CodeBlock } from "./code.tsx";
import { Dialog, DialogActions } from "./dialog.tsx";

interface SecretDialogProps {
  title: string;
  /** "device token". */
  name: string;
  secret: string;
  /** Beside Done. */
  actions?: JSX.Element;
  onClose: () => void;
  children?: JSX.Element;
}

/** Shows a token or a key, for the only time. */
export function SecretDialog(props: SecretDialogProps): JSX.Element {
  return (
    <Dialog wide title={props.title} onClose={props.onClose}>
      <Callout tone="accent" title={`Copy the ${props.name} now`}>
        It cannot be shown again.
      </Callout>
      <CodeBlock label={props.name} text={props.secret} />
      {props.children}
      <DialogActions>
        {props.actions}
        <Button variant="primary" onClick={props.onClose}>
          Done
        </Button>
      </DialogActions>
    </Dialog>
  );
}
