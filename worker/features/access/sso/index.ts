import type { Feature } from "../../../engine/feature.ts";
import { finishSso, signInMethods, startSso } from "./sign-in.ts";

export const sso: Feature = { name: "Single sign-on", routes: [signInMethods, startSso, finishSso] };
