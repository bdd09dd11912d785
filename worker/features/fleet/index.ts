import type { Feature } from "../../engine/feature.ts";
import { placeHold, releaseHold } from "./holds.ts";
import { listDevices, listFacets, lookUpDevices, showDevice } from "./list.ts";
import { sampleFleets, showOverview } from "./overview.ts";
import { renameDevice } from "./rename.ts";
import { assessRisk } from "./risk.ts";
import { createSelection } from "./selection/create.ts";
import { listSelection } from "./selection/page.ts";
import { summarizeSelection } from "./selection/summarize.ts";
import { showTwins } from "./show-twins.ts";
import { tagDevices } from "./tags.ts";
import { issueToken } from "./tokens/issue-token.ts";
import { issueTokens } from "./tokens/issue-tokens.ts";
import { publishRevocations, revocationJob } from "./tokens/publish.ts";
import { unmarkLoneTwins } from "./twins.ts";

export const fleet: Feature = {
  name: "Devices",
  routes: [
    listDevices,
    lookUpDevices,
    listFacets,
    showDevice,
    renameDevice,
    showTwins,
    showOverview,
    createSelection,
    summarizeSelection,
    listSelection,
    assessRisk,
    tagDevices,
    placeHold,
    releaseHold,
    issueToken,
    issueTokens,
  ],
  jobs: [revocationJob],
  cron: [
    { name: "repair revocation cache", run: publishRevocations },
    { name: "sample fleets", run: sampleFleets },
    { name: "unmark lone twins", run: unmarkLoneTwins },
  ],
};
