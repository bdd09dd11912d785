import type { Feature } from "../../engine/feature.ts";
import { exportDevices, exportSelected } from "./export.ts";
import { importDevices } from "./import/route.ts";
import { selectFromList } from "./list/route.ts";

export const inventory: Feature = {
  name: "Inventory files",
  routes: [selectFromList, importDevices, exportDevices, exportSelected],
};
