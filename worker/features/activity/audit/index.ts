import type { Feature } from "../../../engine/feature.ts";
import { listAudit } from "./list-audit.ts";

export const audit: Feature = { name: "Audit log", routes: [listAudit] };
