import { useSearchParams } from "@solidjs/router";
import { Dynamic, type JSX } from "@solidjs/web";
import type { Device } from "../../../../worker/contract/fleet/devices.ts";
import { optionsOf } from "../../../ui/field.tsx";
import { Tabs } from "../../../ui/tabs.tsx";
import { Frames } from "./frames.tsx";
import { QueryBox } from "./query-box.tsx";
import { Signal } from "./signal.tsx";

const PANELS = { frames: Frames, query: QueryBox };
const TABS = optionsOf({ frames: "Frames", query: "Query" });

export default function LorawanSections(props: { device: Device }): JSX.Element {
  const [params, setParams] = useSearchParams();
  return (
    <>
      <Signal deviceId={props.device.id} />
      <Tabs
        label="Frames of this device"
        tabs={TABS}
        value={params.tab === "query" ? "query" : "frames"}
        onChange={(tab) => setParams({ tab }, { replace: true })}
      >
        {(tab) => <Dynamic component={PANELS[tab]} device={props.device} />}
      </Tabs>
    </>
  );
}
