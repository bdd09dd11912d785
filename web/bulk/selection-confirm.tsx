import type { JSX } from "@solidjs/web";
import { createSignal, flush, Match, onSettled, Show, Switch } from "solid-js";
import { describeError, hasCode } from "../api/errors.ts";
import type { Guard, Selection, Target } from "../table/selection.ts";
import { ErrorText } from "../ui/callout.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { FormDialog } from "../ui/form-dialog.tsx";
import { LoadingState } from "../ui/states.tsx";

interface SelectionConfirmProps<Row> {
  selection: Selection<Row>;
  onClose: () => void;
  /** The ConfirmDialog for this target. Its request goes through `guard`. */
  children: (target: Target, guard: Guard) => JSX.Element;
}

type Step = { target?: Target; error?: unknown };

const isExpiry = (error: unknown) => hasCode(error, "Snapshot expired");
const isOutdated = (error: unknown) => isExpiry(error) || hasCode(error, "CountMismatch");

/**
 * Asks the server what the selection holds before anything is confirmed. Each new answer mounts a
 * new dialog, so the phrase has to be typed again.
 */
export function SelectionConfirm<Row>(props: SelectionConfirmProps<Row>): JSX.Element {
  const [step, setStep] = createSignal<Step>({});
  const resolve = () =>
    props.selection.resolve().then(
      (target) => setStep({ target }),
      (error) => setStep({ error }),
    );
  onSettled(() => void resolve());

  const guard: Guard = (request) =>
    request().catch((error) => {
      if (!isOutdated(error)) throw error;
      setStep({ error });
    });

  async function recover() {
    if (isOutdated(step().error) && props.selection.isFrozen()) {
      await props.selection.selectMatching(true);
      props.selection.list.reload();
      flush();
    }
    await resolve();
  }

  function wording(error: unknown) {
    if (!isOutdated(error)) return { title: describeError(error).title, submit: "Try again" };
    return {
      title: isExpiry(error) ? "Selection expired" : "The selection has changed",
      description:
        "Nothing was changed. Select again to see what matches now; rows that you unticked stay out.",
      submit: "Select again",
    };
  }

  return (
    <Switch
      fallback={
        <Dialog wide title="Checking the selection" onClose={props.onClose}>
          <LoadingState />
        </Dialog>
      }
    >
      <Match when={step().target} keyed>
        {(target) => props.children(target, guard)}
      </Match>
      <Match when={step().error}>
        <FormDialog
          alert
          title={wording(step().error).title}
          description={wording(step().error).description}
          submitLabel={wording(step().error).submit}
          onSubmit={recover}
          onClose={props.onClose}
        >
          <Show when={!isExpiry(step().error)}>
            <div class="muted">
              <ErrorText error={step().error} />
            </div>
          </Show>
        </FormDialog>
      </Match>
    </Switch>
  );
}
