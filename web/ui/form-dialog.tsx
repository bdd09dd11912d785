import type { JSX } from "@solidjs/web";
import { Button } from "./button.tsx";
import { ErrorCallout } from "./callout.tsx";
import { Dialog, DialogActions, type DialogProps } from "./dialog.tsx";
import { createTask } from "./task.ts";

export interface FormDialogProps extends Omit<DialogProps, "busy"> {
  submitLabel: string;
  /** For when leaving cancels nothing. */
  closeLabel?: string;
  danger?: boolean;
  /** Stays in view with the buttons. */
  footer?: JSX.Element;
  /** Holds back the submit button and the Enter key. */
  incomplete?: boolean;
  /** Close the dialog here when done. If this throws, the dialog stays open and shows why. */
  onSubmit: () => unknown;
}

export function FormDialog(props: FormDialogProps): JSX.Element {
  const submit = createTask(() => props.onSubmit(), { inline: true });
  return (
    <Dialog
      title={props.title}
      description={props.description}
      alert={props.alert}
      wide={props.wide}
      busy={submit.pending()}
      onClose={props.onClose}
    >
      <form
        class="stack"
        onSubmit={(event) => {
          event.preventDefault();
          if (!props.incomplete) submit.run();
        }}
      >
        {props.children}
        <DialogActions
          lead={
            <>
              <ErrorCallout error={submit.error()} />
              {props.footer}
            </>
          }
        >
          <Button disabled={submit.pending()} onClick={props.onClose}>
            {props.closeLabel ?? "Cancel"}
          </Button>
          <Button
            type="submit"
            variant={props.danger ? "danger" : "primary"}
            disabled={props.incomplete}
            pending={submit.pending()}
          >
            {props.submitLabel}
          </Button>
        </DialogActions>
      </form>
    </Dialog>
  );
}
