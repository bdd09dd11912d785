import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import type { FileReading } from "../../../worker/contract/inventory/inventory.ts";
import { type FileField, PREVIEW_ROWS } from "../../../worker/contract/inventory/values.ts";
import { describeError, isRefusal } from "../../api/errors.ts";
import { StatusDot, type Tone } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Callout, ErrorText } from "../../ui/callout.tsx";
import { CopyButton } from "../../ui/code.tsx";
import { Select } from "../../ui/field.tsx";
import { formatNumber } from "../../ui/format.ts";
import { Spinner } from "../../ui/icon.tsx";
import { ColumnPicker } from "./column-picker.tsx";
import type { Preview, Reading } from "./upload.ts";
import "./file-preview.css";

export interface Group {
  label: string;
  tone: Tone;
  count: number;
  /** What the outcome means, or what to do about it. */
  hint?: string;
  /** May be only the first of `count`. */
  lines: { text: string; note?: string }[];
  /** What the copy button calls the lines. Give it only if they are complete. */
  copy?: string;
  /** Its rows are counted in another group, so it has no place in the tally. */
  isAside?: true;
}

/** What is left out must not hide below a long list of what went well. */
function problemsFirst(groups: Group[]): Group[] {
  const rank = ({ tone }: Group) => (tone === "warning" ? 0 : 1);
  return groups.filter(({ lines }) => lines.length > 0).sort((a, b) => rank(a) - rank(b));
}

function GroupLines(props: { group: Group }): JSX.Element {
  const listed = () => props.group.lines.slice(0, PREVIEW_ROWS);
  const asText = () =>
    props.group.lines.map(({ text, note }) => (note ? `${text}\t${note}` : text)).join("\n");
  return (
    <section class="outcome" aria-label={props.group.label}>
      <header>
        <h3>
          <StatusDot tone={props.group.tone}>{props.group.label}</StatusDot>
        </h3>
        <p class="muted">{props.group.hint}</p>
        <Show when={props.group.copy}>{(label) => <CopyButton text={asText()} label={label()} />}</Show>
      </header>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, also by keyboard */}
      <ul tabindex={0}>
        <For each={listed()} keyed={false}>
          {(line) => (
            <li>
              <span class="numeric">{line().text}</span> <span class="muted">{line().note}</span>
            </li>
          )}
        </For>
        <Show when={props.group.count > listed().length}>
          <li class="muted">and {formatNumber(props.group.count - listed().length)} more</li>
        </Show>
      </ul>
    </section>
  );
}

interface FilePreviewProps<T> {
  preview: Preview<T>;
  groups: (answer: T) => Group[];
  fields: readonly FileField[];
  reading: Reading;
  onReading: (reading: Reading) => void;
  /** Further questions about how to read the file. */
  children?: JSX.Element;
}

/** How a file was read, and what became of its rows. */
export function FilePreview<T extends { file: FileReading }>(props: FilePreviewProps<T>): JSX.Element {
  const groups = () => {
    const answer = props.preview.shown();
    return answer ? props.groups(answer) : [];
  };
  return (
    <>
      <Show when={props.preview.error()}>
        {(error) => (
          <Callout tone="warning" title={describeError(error()).title}>
            <ErrorText error={error()} />
            <Show when={!isRefusal(error())}>
              <Button onClick={props.preview.retry}>Try again</Button>
            </Show>
          </Callout>
        )}
      </Show>
      <Show when={props.preview.pending() && !props.preview.shown()}>
        <p class="inline muted" role="status">
          <Spinner /> Checking…
        </p>
      </Show>
      <Show when={props.preview.file()}>
        {(file) => (
          <>
            <Show when={file().sheets.length > 1}>
              <Select
                label="Sheet"
                options={file().sheets.map((name) => ({ value: name, label: name }))}
                value={file().sheet ?? ""}
                onChange={(sheet) => props.onReading({ sheet })}
              />
            </Show>
            <ColumnPicker
              file={file()}
              fields={props.fields}
              isNeeded={props.preview.error() !== undefined}
              reading={props.reading}
              onChange={props.onReading}
            />
          </>
        )}
      </Show>
      <Show when={props.preview.shown()?.file}>
        {(file) => (
          <div class="file-preview stack" aria-busy={props.preview.pending() ? "true" : undefined}>
            <For each={file().warnings}>{(warning) => <Callout tone="warning">{warning}</Callout>}</For>
            {props.children}
            <div role="status">
              <dl class="tally">
                <For each={groups().filter(({ isAside }) => !isAside)} keyed={(group) => group.label}>
                  {(group) => (
                    <div data-empty={group().count === 0}>
                      <dt>{group().label}</dt>
                      <dd class="numeric">{formatNumber(group().count)}</dd>
                    </div>
                  )}
                </For>
              </dl>
            </div>
            <For each={problemsFirst(groups())} keyed={(group) => group.label}>
              {(group) => <GroupLines group={group()} />}
            </For>
          </div>
        )}
      </Show>
    </>
  );
}
