import type { JSX } from "@solidjs/web";
import type { PolicySummary } from "../../../worker/contract/policies/policies.ts";
import type { PolicySource } from "../../../worker/contract/policies/values.ts";
import { Badge } from "../../ui/badge.tsx";

export const SOURCE_LABELS: Record<PolicySource, string> = { local: "Local", intune: "Intune" };

export function SourceBadge(props: { policy: PolicySummary }): JSX.Element {
  const tone = () => (props.policy.source === "intune" ? "accent" : "neutral");
  return (
    <Badge tone={props.policy.missing_at ? "warning" : tone()}>
      {props.policy.missing_at ? "Gone from Intune" : SOURCE_LABELS[props.policy.source]}
    </Badge>
  );
}
