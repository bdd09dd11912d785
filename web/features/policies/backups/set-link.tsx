import type { JSX } from "@solidjs/web";
import { DatabaseBackup } from "lucide";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import { LinkButton } from "../../../ui/button.tsx";
import { href } from "../../../ui/links.ts";

/** From an export or a restore to its backup set. */
export default function SetLink(props: { run: Run }): JSX.Element {
  return (
    <LinkButton icon={DatabaseBackup} href={href(`/backup-sets/${props.run.params.backup_set_id}`)}>
      View backup set
    </LinkButton>
  );
}
