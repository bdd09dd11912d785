import { useSearchParams } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import type { TelemetryKind } from "../../../../worker/contract/sources/apps/values.ts";
import type { Params } from "../../../api/client.ts";
import { Tabs } from "../../../ui/tabs.tsx";
import { crashViewer } from "./crashes.tsx";
import { KINDS } from "./kinds.ts";
import { logViewer } from "./logs.tsx";
import { sessionViewer } from "./sessions.tsx";
import { traceViewer } from "./traces.tsx";
import { EmbeddedViewer } from "./viewer.tsx";

/** The telemetry of one device or session, a tab for each kind. */
export function Activity(props: { kinds: [TelemetryKind, ...TelemetryKind[]]; of: Params }): JSX.Element {
  const [params, setParams] = useSearchParams();
  const panels: Record<TelemetryKind, () => JSX.Element> = {
    logs: () => <EmbeddedViewer viewer={logViewer} of={props.of} />,
    traces: () => <EmbeddedViewer viewer={traceViewer} of={props.of} />,
    sessions: () => <EmbeddedViewer viewer={sessionViewer} of={props.of} />,
    crashes: () => <EmbeddedViewer viewer={crashViewer} of={props.of} />,
  };
  return (
    <Tabs
      label="Telemetry"
      tabs={props.kinds.map((value) => ({ value, label: KINDS[value].title }))}
      value={props.kinds.find((kind) => kind === params.tab) ?? props.kinds[0]}
      onChange={(tab) => setParams({ tab }, { replace: true })}
    >
      {(kind) => panels[kind]()}
    </Tabs>
  );
}
