import type { JSX } from "@solidjs/web";
import { createSignal } from "solid-js";
import type { DeviceKind } from "../../../../worker/contract/fleet/values.ts";
import { Card } from "../../../ui/card.tsx";
import { CodeBlock } from "../../../ui/code.tsx";
import { optionsOf } from "../../../ui/field.tsx";
import { href } from "../../../ui/links.ts";
import { Tabs } from "../../../ui/tabs.tsx";
import { KIND_LABELS } from "../../fleet/labels.ts";

interface Guide {
  permission: string;
  how: string;
  path: string;
  header: string;
  body: object;
}

const GUIDES: Record<DeviceKind, Guide> = {
  android: {
    permission: "enrol devices",
    how: "The agent enrols itself with the key, and gets the token that it sends with each heartbeat.",
    path: "/v1/register",
    header: "X-Admin-Key: $KEY",
    body: { alias: "warehouse-scanner-1" },
  },
  lorawan: {
    permission: "send telemetry",
    how: "Point a ChirpStack HTTP integration or a Things Stack webhook at /ingest, with the key in a header. A device's first uplink registers it.",
    path: "/ingest?event=up",
    header: "Authorization: Bearer $KEY",
    body: { deviceInfo: { devEui: "0123456789abcdef", deviceName: "soil-probe-1" }, fCnt: 1, fPort: 1 },
  },
  app: {
    permission: "send telemetry",
    how: "The app's SDK registers its device with the key, and then sends logs, traces, sessions and crashes.",
    path: "/api/devices",
    header: "X-Api-Key: $KEY",
    body: { deviceId: "test-phone-1", platform: "ios" },
  },
};

function command({ path, header, body }: Guide): string {
  return [`curl '${location.origin}${path}'`, `-H "${header}"`, `-d '${JSON.stringify(body)}'`].join(
    " \\\n  ",
  );
}

export default function FirstDevice(): JSX.Element {
  const [kind, setKind] = createSignal<DeviceKind>("android");
  return (
    <Card title="Connect your first device" description="This page changes as soon as one arrives.">
      <Tabs label="Kind of device" tabs={optionsOf(KIND_LABELS)} value={kind()} onChange={setKind}>
        {(shown) => (
          <ol class="steps">
            <li>
              <p>
                <a href={href("/settings/keys")}>Create an API key</a> that may {GUIDES[shown].permission}.
              </p>
            </li>
            <li>{GUIDES[shown].how}</li>
            <li>
              <p>
                To try it without a device, put the key in <code>KEY</code> and run:
              </p>
              <CodeBlock label="curl command" text={command(GUIDES[shown])} />
            </li>
          </ol>
        )}
      </Tabs>
      <p class="muted">
        Coming from another system? <a href={href("/devices")}>Import its inventory on the Devices page.</a>
      </p>
    </Card>
  );
}
