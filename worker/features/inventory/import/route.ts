import { createHash } from "node:crypto";
import { type ImportResult, importQuery, importResult } from "../../../contract/inventory/inventory.ts";
import { IMPORTED_FIELDS, MAX_FILE_BYTES, PREVIEW_ROWS } from "../../../contract/inventory/values.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { openFile } from "../files/open.ts";
import { describeFile } from "../files/table.ts";
import { type Change, planImport } from "./plan.ts";
import { readRows } from "./read-rows.ts";
import { applyPlan, findKnown } from "./statements.ts";

const MAX_ATTEMPTS = 3;

function describeChange({ row, device, values }: Change): ImportResult["changes"][number] {
  return {
    row,
    action: device ? "update" : "create",
    alias: device?.alias ?? values.alias ?? "",
    fields: IMPORTED_FIELDS.flatMap((field) =>
      values[field] ? { field, from: device?.[field] ?? null, to: values[field] } : [],
    ),
  };
}

export const importDevices = route({
  method: "POST",
  path: "/admin/devices/import",
  summary: "Add and update devices from an inventory file",
  access: "device_manage",
  query: importQuery,
  body: "file",
  maxBodyBytes: MAX_FILE_BYTES,
  response: importResult,
  async handle({ services, actor, query, body }) {
    const dry_run = query.dry_run === "true";
    const file = await openFile(body, { sheet: query.sheet, preferHeader: true });
    const read = readRows(file, query.date_order);

    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const find = await findKnown(services.db, actor.projectId, read.rows);
      const plan = planImport(find, read.rows);
      const errors = [...read.errors, ...plan.errors].sort((a, b) => a.row - b.row);
      const counts = {
        created: plan.creates.length,
        updated: plan.updates.length,
        unchanged: plan.unchanged,
      };
      if (!dry_run && counts.created + counts.updated > 0) {
        const file_sha256 = createHash("sha256").update(body).digest("hex");
        const details = { ...counts, skipped: errors.length, file_sha256 };
        if (!(await applyPlan(services, actor, find, plan, details))) continue;
        services.log.info("device.imported", {
          admin_id: actor.userId,
          project_id: actor.projectId,
          ...details,
        });
      }
      const changes = [plan.updates, plan.creates].flatMap((all) =>
        all.slice(0, PREVIEW_ROWS).map(describeChange),
      );
      return { dry_run, ...counts, errors, changes, file: describeFile(file, file.header?.columns ?? []) };
    }
    throw new ApiError(
      "Conflict",
      "These devices kept changing during the import. Nothing was imported. Try again.",
    );
  },
});
