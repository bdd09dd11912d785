import type { JSX } from "@solidjs/web";
import { CalendarClock, Eraser, Plus } from "lucide";
import { createSignal, For, Show } from "solid-js";
import type { Rule, RuleList } from "../../../../worker/contract/deletion/rules.ts";
import { createQuery } from "../../../api/query.ts";
import { notOwner } from "../../../api/session.ts";
import { Button } from "../../../ui/button.tsx";
import { Card } from "../../../ui/card.tsx";
import { Page } from "../../../ui/page.tsx";
import { EmptyState, QueryView } from "../../../ui/states.tsx";
import HistoryDialog from "./history-dialog.tsx";
import { RuleDialog } from "./rule-dialog.tsx";
import { RuleRow } from "./rule-row.tsx";
import "./rules-page.css";

export default function RulesPage(): JSX.Element {
  const query = createQuery<RuleList>(() => "/api/cleanup/rules");
  const [editing, setEditing] = createSignal<{ rule?: Rule }>();
  const [trimming, setTrimming] = createSignal(false);

  function onSaved() {
    setEditing(undefined);
    query.reload();
  }

  return (
    <Page title="Rules">
      <Card
        flush
        title="Cleanup rules"
        description="Each is checked once a day. Devices on hold and their history are left alone."
        actions={
          <Button variant="primary" icon={Plus} disabledReason={notOwner()} onClick={() => setEditing({})}>
            Add rule
          </Button>
        }
      >
        <QueryView query={query}>
          {(list) => (
            <Show
              when={list().rules.length > 0}
              fallback={
                <EmptyState icon={CalendarClock} title="No rules yet">
                  A rule deletes devices that have fallen silent, or history that has grown old.
                </EmptyState>
              }
            >
              <ul aria-label="Rules">
                <For each={list().rules} keyed={(rule) => rule.id}>
                  {(rule) => (
                    <RuleRow
                      rule={rule()}
                      rules={list().rules}
                      onEdit={() => setEditing({ rule: rule() })}
                      onChanged={query.reload}
                    />
                  )}
                </For>
              </ul>
            </Show>
          )}
        </QueryView>
      </Card>
      <Card
        title="Delete history once"
        actions={
          <Button icon={Eraser} disabledReason={notOwner()} onClick={() => setTrimming(true)}>
            Delete history…
          </Button>
        }
      >
        <p class="muted">
          Removes a period of history from every device. The devices stay. For one device, use its own page.
        </p>
      </Card>
      <Show when={editing()} keyed>
        {({ rule }) => (
          <RuleDialog
            rule={rule}
            tables={query.data()?.history_tables ?? []}
            onSaved={onSaved}
            onClose={() => setEditing(undefined)}
          />
        )}
      </Show>
      <Show when={trimming()}>
        <HistoryDialog onClose={() => setTrimming(false)} />
      </Show>
    </Page>
  );
}
