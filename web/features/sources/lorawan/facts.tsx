import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { Device } from "../../../../worker/contract/fleet/devices.ts";
import { withParams } from "../../../api/client.ts";
import { Blank, Fact } from "../../../ui/card.tsx";
import { CopyableId } from "../../../ui/code.tsx";
import { href } from "../../../ui/links.ts";
import { createApplications } from "../../fleet/applications.ts";
import { Battery } from "../../fleet/readings.tsx";

export default function LorawanFacts(props: { device: Device }): JSX.Element {
  const applications = createApplications();
  return (
    <>
      <Fact label="DevEUI">
        <CopyableId text={props.device.dev_eui ?? ""} label="DevEUI" />
      </Fact>
      <Fact label="Application">
        <Show when={props.device.application_id} fallback={<Blank />}>
          {(id) => (
            <a href={href(withParams("/devices", { application: id() }))}>
              {applications().find(({ value }) => value === id())?.label ?? id()}
            </a>
          )}
        </Show>
      </Fact>
      <Fact label="Battery">
        <Battery device={props.device} />
      </Fact>
      <Fact label="Model">{[props.device.manufacturer, props.device.model].join(" ").trim() || null}</Fact>
    </>
  );
}
