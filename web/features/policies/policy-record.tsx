import { useParams } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import type { Policy } from "../../../worker/contract/policies/policies.ts";
import { createQuery } from "../../api/query.ts";
import { href } from "../../ui/links.ts";
import { RecordView } from "../../ui/page.tsx";

export const POLICIES = { label: "Policies", href: href("/policies") };

/** Loads the policy that the address names. It never reloads by itself, as that would undo an edit. */
export function PolicyRecord(props: {
  children: (policy: () => Policy, reload: () => void) => JSX.Element;
}): JSX.Element {
  const params = useParams();
  const query = createQuery<Policy>(() => `/admin/policies/${encodeURIComponent(params.id ?? "")}`);
  return (
    <RecordView
      query={query}
      parent={POLICIES}
      missing={{
        title: "No such policy",
        text: "It has been deleted for good, or it belongs to another project.",
      }}
    >
      {(policy) => props.children(policy, query.reload)}
    </RecordView>
  );
}
