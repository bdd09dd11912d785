import type { JSX } from "@solidjs/web";
import { Plus, X } from "lucide";
import { For, Show } from "solid-js";
import type { DeviceList } from "../../../worker/contract/fleet/devices.ts";
import type { Assignment } from "../../../worker/contract/policies/policies.ts";
import { MAX_ASSIGNMENTS } from "../../../worker/contract/policies/values.ts";
import { withParams } from "../../api/client.ts";
import { createQuery } from "../../api/query.ts";
import type { Filters } from "../../table/url-filters.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { counted, humanize } from "../../ui/format.ts";
import { href } from "../../ui/links.ts";
import { describeFilter } from "../fleet/criteria.ts";
import { DeviceFilters } from "../fleet/device-filters.tsx";
import { DEVICE } from "../fleet/labels.ts";
import "./assignments.css";

type Criteria = NonNullable<Assignment["filter"]>;

function MatchCount(props: { filter: Criteria }): JSX.Element {
  const matches = createQuery<DeviceList>(() => withParams("/admin/devices", { ...props.filter, limit: 1 }));
  return <>{matches.data() ? counted(matches.data()?.total_count ?? 0, DEVICE) : "Devices"}</>;
}

/** "#microsoft.graph.allDevicesAssignmentTarget" becomes "All devices". */
function targetWords(target: Record<string, unknown>): string[] {
  const {
    "@odata.type": type,
    groupId,
    collectionId,
    deviceAndAppManagementAssignmentFilterId: filterId,
  } = target;
  const filter = filterId && `Filter (${target.deviceAndAppManagementAssignmentFilterType}): ${filterId}`;
  const kind = String(type ?? "target").replace(/^.*\.|AssignmentTarget$/g, "");
  return [
    humanize(kind.replace(/[A-Z]/g, " $&")),
    ...[groupId, collectionId, filter].filter(Boolean).map(String),
  ];
}

function criteriaWords(filter: Criteria): string[] {
  const words = describeFilter(filter);
  return words.length > 0 ? words : ["Every device"];
}

export function AssignmentList(props: { assignments: Assignment[] }): JSX.Element {
  return (
    <ul class="assignments">
      <For
        each={props.assignments}
        keyed={false}
        fallback={<li class="muted">Not assigned, so no device gets it.</li>}
      >
        {(assignment) => (
          <li>
            <span class="cluster">
              <For
                each={
                  assignment().target
                    ? targetWords(assignment().target ?? {})
                    : criteriaWords(assignment().filter ?? {})
                }
              >
                {(words) => <Badge>{words}</Badge>}
              </For>
            </span>
            <Show when={assignment().filter}>
              {(filter) => (
                <a class="numeric" href={href("/devices", filter())}>
                  <MatchCount filter={filter()} />
                </a>
              )}
            </Show>
          </li>
        )}
      </For>
    </ul>
  );
}

/** Lets the device list's own filter bar edit a value that is not in the address. */
function asFilters(read: () => Criteria, write: (filter: Criteria) => void): Filters {
  const set = (key: string, value: string) => {
    const { [key]: _, ...others } = read();
    write(value === "" ? others : { ...others, [key]: value });
  };
  return {
    values: () => Object.fromEntries(Object.entries(read()).map(([key, value]) => [key, String(value)])),
    text: (key) => String(read()[key] ?? ""),
    set,
    type: set,
    applyTyped: () => undefined,
    clear: () => write({}),
    isSet: () => Object.keys(read()).length > 0,
    identity: () => JSON.stringify(read()),
  };
}

export function AssignmentEditor(props: {
  filters: Criteria[];
  onChange: (filters: Criteria[]) => void;
}): JSX.Element {
  return (
    <>
      <ul class="assignments">
        <For
          each={props.filters}
          keyed={false}
          fallback={<li class="muted">Not assigned, so no device will get it.</li>}
        >
          {(filter, index) => (
            <li aria-label={`Assignment ${index + 1}`}>
              <DeviceFilters
                filters={asFilters(filter, (next) => props.onChange(props.filters.with(index, next)))}
              />
              <span class="inline muted numeric">
                <span aria-live="polite">
                  <MatchCount filter={filter()} />
                </span>
                <Button
                  variant="ghost"
                  icon={X}
                  label="Remove assignment"
                  onClick={() => props.onChange(props.filters.toSpliced(index, 1))}
                />
              </span>
            </li>
          )}
        </For>
      </ul>
      <div>
        <Button
          icon={Plus}
          disabledReason={
            props.filters.length < MAX_ASSIGNMENTS
              ? undefined
              : `A policy has at most ${MAX_ASSIGNMENTS} assignments.`
          }
          onClick={() => props.onChange([...props.filters, {}])}
        >
          Add assignment
        </Button>
      </div>
    </>
  );
}
