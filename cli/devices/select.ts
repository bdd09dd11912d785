import { isUuid } from "../../worker/contract/fields.ts";
import type { Selection } from "../../worker/contract/fleet/selections.ts";
import type { ListSelection } from "../../worker/contract/inventory/inventory.ts";
import { CliError } from "../errors.ts";
import type { Api } from "../remote/api.ts";
import { type FileFlags, fileQueryOf, readInventory } from "./file-flags.ts";
import { filterOf } from "./filter-flags.ts";

export interface SelectFlags extends FileFlags {
  fromList?: string;
  all?: boolean;
}

/** Only a selection from a list has the list's fields. */
export type Chosen = Selection & Partial<ListSelection>;

/** Freezes the ids on the server. The preview and the delete then act on those alone. */
export async function selectDevices(api: Api, ids: string[], flags: SelectFlags): Promise<Chosen> {
  const filter = filterOf(flags);
  const ways = [ids.length > 0, Object.keys(filter).length > 0, flags.fromList !== undefined, flags.all];
  if (ways.filter(Boolean).length !== 1) {
    throw new CliError(
      "Choose the devices in exactly one way: by ids, by filters, with --from-list, or with --all.",
    );
  }
  const stray = ids.find((id) => !isUuid(id));
  if (stray !== undefined) throw new CliError(`"${stray}" is not a device id. For aliases, use --from-list.`);

  if (ids.length === 0 && flags.fromList === undefined)
    return api.json("/admin/devices/selection", { body: { filter } });
  const body =
    flags.fromList === undefined
      ? Buffer.from(["id", ...ids].join("\n"))
      : await readInventory(flags.fromList);
  return api.json("/admin/devices/selection/from-list", { query: fileQueryOf(flags), body });
}

/** The entries of a list that chose no device. */
export function unmatched({
  not_found = [],
  ambiguous = [],
  damaged = [],
}: Chosen): Record<string, string[]> {
  return { not_found, ambiguous, damaged };
}
