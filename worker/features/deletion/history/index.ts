import type { Feature } from "../../../engine/feature.ts";
import { deleteHistory } from "./delete-history.ts";
import { expiryJob } from "./expiry.ts";

export const history: Feature = { name: "Data cleanup", routes: [deleteHistory], jobs: [expiryJob] };
