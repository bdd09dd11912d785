import { stringify } from "csv-stringify/sync";
import { expect } from "vitest";
import writeXlsxFile from "write-excel-file/node";
import type { Account } from "../../support/index.ts";
import { listAll } from "../fleet.ts";

export const FROM_LIST = "/admin/devices/selection/from-list";
export const IMPORT = "/admin/devices/import";
export const EXPORT = "/admin/devices/export";

export const csv = (rows, options = {}) => stringify(rows, options);

const cellOf = (value) =>
  value instanceof Date ? { value, type: Date, format: "dd/mm/yyyy hh:mm" } : value === "" ? null : value;

/** `sheets` maps each sheet's name to its rows. */
export function workbook(sheets: Record<string, unknown[][]>) {
  const all = Object.entries(sheets).map(([sheet, rows]) => ({
    sheet,
    data: rows.map((row) => row.map(cellOf)),
  }));
  return writeXlsxFile(all).toBuffer();
}

async function send(project: Account, path: string, file: string | Uint8Array, query: object) {
  const { status, body } = await project.api.post(`${path}?${new URLSearchParams({ ...query })}`, file);
  expect({ status, message: body.message }).toEqual({ status: 200 });
  return body;
}

export const importFile = (project: Account, file, query = {}) => send(project, IMPORT, file, query);

export const selectList = (project: Account, file, query = {}) => send(project, FROM_LIST, file, query);

export const faults = (result) => result.errors.map(({ row, reason }) => [row, reason]);

/** The named fields of every device, in the order of their aliases. */
export async function fleetOf(project: Account, ...fields: string[]) {
  const { devices } = await listAll(project, { limit: 500 });
  return devices.map((device) => fields.map((field) => device[field]));
}

export const auditOf = async (project, event: string) =>
  (await project.api.get(`/admin/audit?event=${event}`)).body.entries;
