import type { JSX } from "@solidjs/web";
import type { Device } from "../../../../worker/contract/fleet/devices.ts";
import { Fact } from "../../../ui/card.tsx";
import { Battery, NetworkReading, UnityReading } from "../../fleet/readings.tsx";

export default function AndroidFacts(props: { device: Device }): JSX.Element {
  return (
    <>
      <Fact label="Battery">
        <Battery device={props.device} />
      </Fact>
      <Fact label="Network">
        <NetworkReading device={props.device} />
      </Fact>
      <Fact label="Unity">
        <UnityReading device={props.device} />
      </Fact>
      <Fact label="Agent version">{props.device.agent_version}</Fact>
      <Fact label="Model">{[props.device.manufacturer, props.device.model].join(" ").trim() || null}</Fact>
      <Fact label="Android version">{props.device.os_version}</Fact>
      <Fact label="Serial">{props.device.hardware_id}</Fact>
    </>
  );
}
