import type { JSX } from "@solidjs/web";
import { RefreshCw } from "lucide";
import type { Run } from "../../../worker/contract/activity/runs.ts";
import { api } from "../../api/client.ts";
import { missingScope } from "../../api/session.ts";
import { showNotice } from "../../bulk/notice-store.ts";
import { Button } from "../../ui/button.tsx";
import { createTask } from "../../ui/task.ts";

export function SyncButton(): JSX.Element {
  const sync = createTask(async () => {
    const run = await api.post<Run>("/admin/intune/sync");
    showNotice(run, run.id);
  });
  return (
    <Button
      icon={RefreshCw}
      disabledReason={missingScope("policies.sync")}
      pending={sync.pending()}
      onClick={sync.run}
    >
      Sync Intune
    </Button>
  );
}
