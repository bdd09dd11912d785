import type { ApplicationList } from "../../../worker/contract/sources/lorawan/devices.ts";
import { createQuery } from "../../api/query.ts";
import type { Option } from "../../ui/field.tsx";

/** The applications in use. ChirpStack's ids are UUIDs, so its names are shown in their place. */
export function createApplications(): () => Option[] {
  const query = createQuery<ApplicationList>(() => "/admin/lorawan/applications");
  return () =>
    (query.data()?.applications ?? [])
      .map(({ id, name }) => ({ value: id, label: name ?? id }))
      .toSorted((a, b) => a.label.localeCompare(b.label));
}
