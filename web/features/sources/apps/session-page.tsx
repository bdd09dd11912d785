import { useParams } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { ArrowRight } from "lucide";
import { For, Show } from "solid-js";
import type { SessionDetail } from "../../../../worker/contract/sources/apps/telemetry.ts";
import { createQuery } from "../../../api/query.ts";
import { Card, Fact, Facts } from "../../../ui/card.tsx";
import { CopyableId } from "../../../ui/code.tsx";
import { formatExactTime, formatNumber } from "../../../ui/format.ts";
import { Icon } from "../../../ui/icon.tsx";
import { href } from "../../../ui/links.ts";
import { Page, RecordView } from "../../../ui/page.tsx";
import { Activity } from "./activity.tsx";
import { Captured, DeviceLink, shortId } from "./parts.tsx";
import { SessionLength } from "./sessions.tsx";

const PARENT = { label: "Sessions", href: href("/sessions") };

function Screens(props: { session: SessionDetail }): JSX.Element {
  return (
    <Card title="Screens">
      <Facts>
        <Fact label="Entry">{props.session.entry_screen}</Fact>
        <Fact label="Exit">{props.session.exit_screen}</Fact>
        <Fact label="Distinct screens">{formatNumber(props.session.screen_count)}</Fact>
      </Facts>
      <Show when={props.session.screen_flow.length > 0}>
        <ol class="screen-flow cluster" aria-label="Screens in order">
          <For each={props.session.screen_flow} keyed={false}>
            {(screen, index) => (
              <li class="inline">
                {index > 0 && <Icon icon={ArrowRight} size={14} />}
                <a href={href("/logs", { session_id: props.session.id, screen: screen() })}>{screen()}</a>
              </li>
            )}
          </For>
        </ol>
      </Show>
    </Card>
  );
}

function SessionView(props: { session: SessionDetail }): JSX.Element {
  return (
    <Page title={`Session ${shortId(props.session.id)}`} parent={PARENT}>
      <Card title="Details">
        <Facts>
          <Fact label="Started">{formatExactTime(props.session.received_at)}</Fact>
          <Fact label="Length">
            <SessionLength session={props.session} />
          </Fact>
          <Fact label="Device">
            <DeviceLink item={props.session} />
          </Fact>
          <Fact label="App version">{props.session.app_version}</Fact>
          <Fact label="Events">{formatNumber(props.session.event_count)}</Fact>
          <Fact label="Errors">{formatNumber(props.session.error_count)}</Fact>
          <Fact label="Session token" wide>
            <CopyableId text={props.session.session_token} label="session token" />
          </Fact>
        </Facts>
        <Captured title="Metadata" value={props.session.metadata} />
      </Card>
      <Screens session={props.session} />
      <Activity kinds={["logs", "traces"]} of={{ session_id: props.session.id }} />
    </Page>
  );
}

export default function SessionPage(): JSX.Element {
  const params = useParams();
  const query = createQuery<SessionDetail>(
    () => `/admin/telemetry/sessions/${encodeURIComponent(params.id ?? "")}`,
  );
  return (
    <RecordView
      query={query}
      parent={PARENT}
      missing={{ title: "No such session", text: "It has been deleted, or it belongs to another project." }}
    >
      {(session) => <SessionView session={session()} />}
    </RecordView>
  );
}
