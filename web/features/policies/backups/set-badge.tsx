import type { JSX } from "@solidjs/web";
import type { BackupSet } from "../../../../worker/contract/policies/backups.ts";
import { Badge, type Tone } from "../../../ui/badge.tsx";

function stateOf(set: BackupSet): [label: string, tone: Tone] {
  if (set.status === "running") return ["Capturing", "accent"];
  if (set.status !== "completed" || set.failed > 0) return ["Partial", "warning"];
  return set.incomplete_count > 0 ? ["Incomplete", "warning"] : ["Complete", "success"];
}

export function SetBadge(props: { set: BackupSet }): JSX.Element {
  return <Badge tone={stateOf(props.set)[1]}>{stateOf(props.set)[0]}</Badge>;
}
