import { useParams, useSearchParams } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { Printer } from "lucide";
import { For, Show } from "solid-js";
import type { DeviceReceipt, Receipt } from "../../../../worker/contract/deletion/receipts.ts";
import { createQuery } from "../../../api/query.ts";
import { RowCounts } from "../../../bulk/row-counts.tsx";
import { firstParam } from "../../../table/url-filters.ts";
import { Button } from "../../../ui/button.tsx";
import { Callout } from "../../../ui/callout.tsx";
import { Fact, Facts } from "../../../ui/card.tsx";
import { DownloadButton } from "../../../ui/download-button.tsx";
import { counted, formatNumber, sum } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { Page, RecordView } from "../../../ui/page.tsx";
import { DEVICE } from "../../fleet/labels.ts";
import { createRestores, RestoreNotes } from "./restore-notes.tsx";
import "./receipt-page.css";

/** Paper is read in other time zones. */
const utc = (at: string) => `${at.slice(0, 10)} ${at.slice(11, 19)} UTC`;

function Section(props: { title: string; children: JSX.Element }): JSX.Element {
  return (
    <section class="stack" aria-label={props.title}>
      <h2>{props.title}</h2>
      {props.children}
    </section>
  );
}

function headline(receipt: Receipt | DeviceReceipt): string {
  if ("device" in receipt) return `${receipt.device.alias} and its history were deleted`;
  const rows = counted(sum(Object.values(receipt.rows_deleted)), ["history row", "history rows"]);
  return `${counted(receipt.deleted, DEVICE)} and ${rows} were deleted`;
}

function Document(props: { receipt: Receipt | DeviceReceipt }): JSX.Element {
  const whole = () => ("device" in props.receipt ? undefined : props.receipt);
  const restores = createRestores(() => props.receipt.operation_id);
  const listed = () => ("device" in props.receipt ? [props.receipt.device] : props.receipt.devices);
  return (
    <article class="receipt">
      <Section title="What was done">
        <Show when={whole()}>
          <RestoreNotes runId={props.receipt.operation_id} restores={restores} />
        </Show>
        <Callout tone="success" title={headline(props.receipt)}>
          A separate check found no history of {whole() ? "these devices" : "this device"} left on{" "}
          {utc(props.receipt.verified_at)}.
        </Callout>
        <Facts>
          <Fact label="Project">{props.receipt.project.name}</Fact>
          <Fact label="Requested by">{props.receipt.requested_by.name}</Fact>
          <Show when={whole()}>
            {(run) => (
              <>
                <Fact label="Skipped">{formatNumber(run().skipped)}</Fact>
                <Fact label="Outcome">{run().status === "completed" ? "Completed" : "Stopped early"}</Fact>
              </>
            )}
          </Show>
          <Fact label="Requested" wide>
            {utc(props.receipt.requested_at)}
          </Fact>
          <Fact label="Devices deleted" wide>
            {utc(props.receipt.deleted_at)}
          </Fact>
          {props.receipt.reason && (
            <Fact label="Reason" wide>
              {props.receipt.reason}
            </Fact>
          )}
          {props.receipt.approved_by && (
            <Fact label="Approved by" wide>
              {props.receipt.approved_by}
            </Fact>
          )}
          <Fact label="Operation" wide>
            <code>{props.receipt.operation_id}</code>
          </Fact>
          <Fact label="Request" wide>
            <code>{props.receipt.request_id}</code>
          </Fact>
        </Facts>
      </Section>
      <Show when={whole()}>
        {(run) => (
          <Section title="Rows deleted">
            <RowCounts rows={run().rows_deleted} none="These devices had no history." />
          </Section>
        )}
      </Show>
      <Show when={whole()?.other_rows_deleted}>
        {(others) => (
          <Section title="Also deleted">
            <p class="muted">
              The same cleanup removed these. They are not known to belong to the devices below.
            </p>
            <RowCounts rows={others()} none="Nothing" />
          </Section>
        )}
      </Show>
      <Section title="Not covered">
        <ul class="receipt-limits">
          <For each={props.receipt.not_covered}>{(limit) => <li>{limit}</li>}</For>
        </ul>
      </Section>
      <Section title="Signature">
        <dl class="stack">
          <Fact label={`Ed25519, key ${props.receipt.key_id}`}>
            <code>{props.receipt.signature}</code>
          </Fact>
          <Show when={whole()}>
            {(run) => (
              <Fact label="SHA-256 of the device list">
                <code>{run().devices_sha256}</code>
              </Fact>
            )}
          </Show>
        </dl>
        <p class="muted">
          The signature is over the JSON form of this receipt. Check it offline with{" "}
          <code>fleetsweep receipt verify</code> and the public key at{" "}
          <code>{location.origin}/api/receipt-key</code>.
        </p>
      </Section>
      <Section title="Devices">
        <Show
          when={listed()}
          fallback={<p class="muted">There are too many to print. The device list is a file of its own.</p>}
        >
          {(devices) => (
            <ul class="receipt-devices">
              <For each={devices().toSorted((a, b) => a.alias.localeCompare(b.alias))}>
                {(device) => (
                  <li>
                    <span>{device.alias}</span> <code class="muted">{device.id}</code>
                  </li>
                )}
              </For>
            </ul>
          )}
        </Show>
      </Section>
    </article>
  );
}

export default function ReceiptPage(): JSX.Element {
  const params = useParams();
  const id = () => encodeURIComponent(params.id ?? "");
  const [search] = useSearchParams();
  const device = () => encodeURIComponent(firstParam(search.device) ?? "");
  const path = () => `/api/bulk-operations/${id()}/receipt${device() && `/devices/${device()}`}`;
  const query = createQuery<Receipt | DeviceReceipt>(path);
  return (
    <RecordView
      query={query}
      parent={{ label: "Operations", href: href("/operations") }}
      missing={{ title: "No such receipt", text: "Check the link. It may belong to another project." }}
    >
      {(receipt) => (
        <Page
          title="Deletion receipt"
          parent={{ label: "Operation", href: href(`/operations/${id()}`) }}
          actions={
            <>
              <Show when={!device()}>
                <DownloadButton path={`${path()}/devices`}>Device list</DownloadButton>
              </Show>
              <DownloadButton path={path()} filename={`fleetsweep-receipt-${device() || id()}.json`}>
                Signed JSON
              </DownloadButton>
              <Button variant="primary" icon={Printer} onClick={() => window.print()}>
                Print
              </Button>
            </>
          }
        >
          <Document receipt={receipt()} />
        </Page>
      )}
    </RecordView>
  );
}
