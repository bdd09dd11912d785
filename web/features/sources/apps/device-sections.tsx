import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { Device } from "../../../../worker/contract/fleet/devices.ts";
import type { AppDevice } from "../../../../worker/contract/sources/apps/telemetry.ts";
import { api } from "../../../api/client.ts";
import { createQuery } from "../../../api/query.ts";
import { can, missingScope } from "../../../api/session.ts";
import { Card, Fact, Facts } from "../../../ui/card.tsx";
import { QueryView } from "../../../ui/states.tsx";
import { Switch } from "../../../ui/switch.tsx";
import { createTask } from "../../../ui/task.ts";
import { toast } from "../../../ui/toast.tsx";
import { Activity } from "./activity.tsx";
import { Captured } from "./parts.tsx";

function AppCard(props: { path: string; app: AppDevice }): JSX.Element {
  const [debugging, setDebugging] = createSignal(() => props.app.debug_mode_enabled);
  const change = createTask(async (debug_mode_enabled: boolean) => {
    setDebugging((await api.patch<AppDevice>(props.path, { debug_mode_enabled })).debug_mode_enabled);
    toast(`Debug mode is ${debug_mode_enabled ? "on" : "off"}`);
  });
  return (
    <Card
      title="App"
      description={missingScope("device_manage") ?? "The app learns its debug mode when it next registers."}
      actions={
        <Switch
          label="Debug mode"
          checked={debugging()}
          disabled={!can("device_manage")}
          onChange={change.run}
        />
      }
    >
      <Facts>
        <Fact label="Platform">{props.app.platform}</Fact>
      </Facts>
      <Captured title="Metadata" value={props.app.metadata} />
    </Card>
  );
}

export default function AppSections(props: { device: Device }): JSX.Element {
  const path = () => `/admin/devices/${props.device.id}/app`;
  const query = createQuery<AppDevice>(path);
  return (
    <>
      <QueryView query={query}>{(app) => <AppCard path={path()} app={app()} />}</QueryView>
      <Show when={can("telemetry_read")}>
        <Activity kinds={["logs", "traces", "sessions", "crashes"]} of={{ device_id: props.device.id }} />
      </Show>
    </>
  );
}
