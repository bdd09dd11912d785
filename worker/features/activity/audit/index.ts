import type { Feature } from "../../../engine/feature.ts";
import { exportAudit } from "./export-audit.ts";
import { listAudit } from "./list-audit.ts";

export const audit: Feature = { name: "Audit log", routes: [listAudit, exportAudit] };
