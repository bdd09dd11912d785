import type { Feature } from "../../engine/feature.ts";
import { placeHold, releaseHold } from "./holds.ts";
import { listDevices, listFacets, showDevice } from "./list.ts";
import { sampleFleets, showOverview } from "./overview.ts";
import { createSelection } from "./selection/create.ts";
import { summarizeSelection } from "./selection/summarize.ts";
import { issueToken } from "./tokens/issue-token.ts";
import { publishRevocations, revocationJob } from "./tokens/publish.ts";
import { unmarkLoneTwins } from "./twins.ts";

export const fleet: Feature = {
  name: "Devices",
  routes: [
    listDevices,
    listFacets,
    showDevice,
    showOverview,
    createSelection,
    summarizeSelection,
    placeHold,
    releaseHold,
    issueToken,
  ],
  jobs: [revocationJob],
  cron: [
    { name: "repair revocation cache", run: publishRevocations },
    { name: "sample fleets", run: sampleFleets },
    { name: "unmark lone twins", run: unmarkLoneTwins },
  ],
};
