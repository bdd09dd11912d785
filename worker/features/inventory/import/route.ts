import { createHash } from "node:crypto";
import {
  type ImportResult,
  importQuery,
  importResult,
  type RowNote,
} from "../../../contract/inventory/inventory.ts";
import { IMPORTED_FIELDS, MAX_EXPORT_BYTES, PREVIEW_ROWS } from "../../../contract/inventory/values.ts";
import { ApiError, formatCount } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { quoted } from "../files/cells.ts";
import { openFile } from "../files/open.ts";
import { describeFile } from "../files/table.ts";
import { readUpload } from "../files/upload.ts";
import { findDue } from "./due.ts";
import { type Change, planImport } from "./plan.ts";
import { readRows } from "./read-rows.ts";
import { applyPlan, findKnown } from "./statements.ts";
import { findNearTwins } from "./twins.ts";

const MAX_ATTEMPTS = 3;

function describeChange({ row, device, values, tags }: Change): ImportResult["changes"][number] {
  const fields: ImportResult["changes"][number]["fields"] = IMPORTED_FIELDS.flatMap((field) =>
    values[field] ? { field, from: device?.[field] ?? null, to: values[field] } : [],
  );
  const had = device?.tags ?? [];
  if (tags.length > 0)
    fields.push({ field: "tags", from: had.join(", ") || null, to: [...had, ...tags].sort().join(", ") });
  return { row, action: device ? "update" : "create", alias: device?.alias ?? values.alias ?? "", fields };
}

function warningsOf(renames: Change[], twins: RowNote[], due: Change[]): string[] {
  const devices = ({ length }: unknown[]): string =>
    `${formatCount(length)} ${length === 1 ? "device" : "devices"}`;
  const [rename, twin] = [renames[0], twins[0]];
  return [
    due[0] &&
      `An enforced rule will take ${devices(due)} of this file as silent, starting in row ${due[0].row}. To keep them, put them on hold, or set the rule to report first.`,
    rename &&
      `The file renames ${devices(renames)}, starting with ${quoted(rename.device?.alias ?? "")} to ${quoted(rename.values.alias ?? "")}.`,
    twin &&
      `The file has ${devices(twins)} much like another, starting in row ${twin.row}. Check that no device is there twice.`,
  ].filter((warning) => warning !== undefined);
}

export const importDevices = route({
  method: "POST",
  path: "/admin/devices/import",
  summary: "Add and update devices from an inventory file",
  access: "device_manage",
  query: importQuery,
  body: "file",
  maxBodyBytes: MAX_EXPORT_BYTES,
  readFile: readUpload,
  response: importResult,
  async handle({ services, actor, query, body }) {
    const dry_run = query.dry_run === "true";
    const file = await openFile(body, { ...query, preferHeader: true });
    const read = readRows(file, query.date_order);
    const options = {
      acceptsNearMisses: query.accept_near_misses === "true",
      renames: query.rename === "true",
    };

    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const find = await findKnown(services.db, actor.projectId, read.rows);
      const plan = planImport(find, read, options);
      const { errors } = plan;
      const due = await findDue(services.db, actor.projectId, [...plan.creates, ...plan.updates]);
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
      const { renames = [], others = [] } = Object.groupBy(plan.updates, ({ values }) =>
        values.alias ? "renames" : "others",
      );
      const changes = [renames, others, plan.creates].flatMap((all) =>
        all.slice(0, PREVIEW_ROWS).map(describeChange),
      );
      const near_twins = findNearTwins(find, [...plan.updates, ...plan.creates]).sort(
        (a, b) => a.row - b.row,
      );
      file.warnings.unshift(...warningsOf(renames, near_twins, due));
      const reading = describeFile(file, file.header?.columns ?? []);
      return { dry_run, ...counts, renamed: renames.length, errors, near_twins, changes, file: reading };
    }
    throw new ApiError(
      "Conflict",
      "These devices kept changing during the import. Nothing was imported. Try again.",
    );
  },
});
