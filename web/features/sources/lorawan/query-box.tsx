import type { JSX } from "@solidjs/web";
import { Play, SearchX } from "lucide";
import { createMemo, createSignal, Show } from "solid-js";
import type { Device } from "../../../../worker/contract/fleet/devices.ts";
import type { Frame, QueryResponse } from "../../../../worker/contract/sources/lorawan/devices.ts";
import { api } from "../../../api/client.ts";
import { describeError, hasCode } from "../../../api/errors.ts";
import { type Column, Table } from "../../../table/table.tsx";
import { Button } from "../../../ui/button.tsx";
import { ErrorCallout } from "../../../ui/callout.tsx";
import { CopyButton } from "../../../ui/code.tsx";
import { TextArea } from "../../../ui/field.tsx";
import { counted } from "../../../ui/format.ts";
import { EmptyState } from "../../../ui/states.tsx";
import { createTask } from "../../../ui/task.ts";
import { FrameDetail } from "./frame-detail.tsx";
import { plainText } from "./frame-text.ts";
import { FRAME, FRAME_COLUMNS } from "./frames.tsx";

const SHOWN_FRAMES = 100;
const SYNTAX =
  "Select *, uplink, downlink, join, status, or fields such as decoded_payload.object.temperature. Narrow with WHERE LAST, SINCE or BETWEEN, and LIMIT. Ctrl+Enter runs it.";

type Row = Frame & Record<string, unknown>;

function fieldColumns(rows: Row[]): Column<Row>[] {
  const paths = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  return paths.map((path) => ({
    header: path,
    cell: (row) => (row()[path] === undefined ? undefined : plainText(row()[path])),
  }));
}

function Results(props: { answer: QueryResponse }): JSX.Element {
  const rows = createMemo(() => props.answer.frames.slice(0, SHOWN_FRAMES) as Row[]);
  const isWhole = () => rows().every((row) => row.frame_type && row.dev_eui && row.received_at);
  return (
    <Show
      when={rows().length > 0}
      fallback={
        <EmptyState icon={SearchX} title="No frames match">
          Widen the period, or leave out WHERE.
        </EmptyState>
      }
    >
      <div class="cluster muted">
        <span role="status">
          {counted(props.answer.total_frames, FRAME)}, oldest first.
          {props.answer.total_frames > SHOWN_FRAMES &&
            ` The first ${SHOWN_FRAMES} are shown; copy to get all.`}
          {props.answer.truncated && " More match than one answer holds, so narrow the period."}
        </span>
        <CopyButton label="results as JSON" text={JSON.stringify(props.answer.frames, null, 2)} />
      </div>
      <div class="list-view query-results">
        <Table<Row>
          label="Results"
          rows={rows()}
          id={(row) => String(rows().indexOf(row))}
          columns={isWhole() ? FRAME_COLUMNS : fieldColumns(rows())}
          detail={isWhole() ? (row) => <FrameDetail frame={row()} /> : undefined}
        />
      </div>
    </Show>
  );
}

export function QueryBox(props: { device: Device }): JSX.Element {
  let form!: HTMLFormElement;
  // A memo, so that a refresh of the device does not reset what was typed.
  const example = createMemo(() => `SELECT uplink FROM device '${props.device.dev_eui}' WHERE LAST '24h'`);
  const [query, setQuery] = createSignal(example);
  const [answer, setAnswer] = createSignal<QueryResponse>();

  function pointAt(error: unknown) {
    const position = /^At position (\d+)/.exec(describeError(error).message)?.[1];
    if (!position) return;
    const caret = [...query()].slice(0, Number(position) - 1).join("").length;
    const wordLength = /^\S*/.exec(query().slice(caret))?.[0].length ?? 0;
    const field = form.querySelector("textarea");
    field?.focus();
    field?.setSelectionRange(caret, caret + wordLength);
  }

  const run = createTask(
    async () => {
      setAnswer(undefined);
      try {
        setAnswer(await api.post<QueryResponse>("/query", { query: query() }));
      } catch (error) {
        pointAt(error);
        throw error;
      }
    },
    { inline: true },
  );
  const syntaxError = () =>
    hasCode(run.error(), "InvalidQuery") ? describeError(run.error()).message : undefined;

  return (
    <>
      <form
        ref={form}
        class="stack"
        onSubmit={(event) => {
          event.preventDefault();
          run.run();
        }}
      >
        <TextArea
          code
          label="Query"
          rows={3}
          hint={SYNTAX}
          error={syntaxError()}
          value={query()}
          onChange={setQuery}
          onKeyDown={(event) =>
            event.key === "Enter" && (event.ctrlKey || event.metaKey) && form.requestSubmit()
          }
        />
        <div class="cluster">
          <Button type="submit" variant="primary" icon={Play} pending={run.pending()}>
            Run query
          </Button>
        </div>
      </form>
      <ErrorCallout error={syntaxError() ? undefined : run.error()} />
      <Show when={answer()}>{(found) => <Results answer={found()} />}</Show>
    </>
  );
}
