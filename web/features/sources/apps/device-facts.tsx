import type { JSX } from "@solidjs/web";
import type { Device } from "../../../../worker/contract/fleet/devices.ts";
import { Fact } from "../../../ui/card.tsx";

export default function AppFacts(props: { device: Device }): JSX.Element {
  return (
    <>
      <Fact label="App version">{props.device.agent_version}</Fact>
      <Fact label="Model">{[props.device.manufacturer, props.device.model].join(" ").trim() || null}</Fact>
      <Fact label="OS version">{props.device.os_version}</Fact>
      <Fact label="App's own ID" wide>
        <code>{props.device.hardware_id}</code>
      </Fact>
    </>
  );
}
