import { useSearchParams } from "@solidjs/router";
import { Dynamic, type JSX } from "@solidjs/web";
import type { Device } from "../../../../worker/contract/fleet/devices.ts";
import { optionsOf } from "../../../ui/field.tsx";
import { Tabs } from "../../../ui/tabs.tsx";
import { Commands } from "./commands.tsx";
import { Downloads } from "./downloads.tsx";
import { History } from "./history.tsx";

const PANELS = { history: History, commands: Commands, downloads: Downloads };
const TABS = optionsOf({ history: "History", commands: "Commands", downloads: "APK downloads" });

export default function AndroidSections(props: { device: Device }): JSX.Element {
  const [params, setParams] = useSearchParams();
  return (
    <Tabs
      label="Device activity"
      tabs={TABS}
      value={TABS.find(({ value }) => value === params.tab)?.value ?? "history"}
      onChange={(tab) => setParams({ tab }, { replace: true })}
    >
      {(tab) => <Dynamic component={PANELS[tab]} deviceId={props.device.id} />}
    </Tabs>
  );
}
