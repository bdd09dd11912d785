import type { SelfTestResult } from "../../worker/contract/activity/self-test.ts";
import { errorMessage } from "../errors.ts";
import type { Api } from "../remote/api.ts";
import { type Finding, findingOf } from "./finding.ts";
import { SmokeDevice } from "./smoke-device.ts";

const SERVICES: Record<keyof SelfTestResult, { name: string; proof: string }> = {
  durable_objects: { name: "Durable Objects", proof: "A Durable Object answered." },
  kv: { name: "KV", proof: "A key was written and read back." },
  r2: { name: "R2", proof: "An object was written, read back and removed." },
  queue: { name: "The queue", proof: "A message was sent and delivered." },
};

const STEPS = ["enrol", "report", "select", "delete", "export", "receipt"] as const;

function outcomeOf(step: Promise<string>): Promise<Finding> {
  return step.then(
    (summary) => findingOf(summary, {}),
    (error) => findingOf("", { failures: [errorMessage(error)] }),
  );
}

/** Tries each service first, and then, if the device could be removed again, a device's whole life. */
export async function smokeTest(api: Api, timeoutSeconds: number): Promise<Record<string, Finding>> {
  const faults = await api.json<SelfTestResult>("/admin/self-test", {
    body: { wait_seconds: timeoutSeconds },
  });
  const findings: Record<string, Finding> = {};
  for (const key of Object.keys(SERVICES) as (keyof SelfTestResult)[]) {
    const { name, proof } = SERVICES[key];
    findings[key] = findingOf(proof, { failures: faults[key] ? [`${name} failed. ${faults[key]}`] : [] });
  }
  const hasFailed = (): boolean => Object.values(findings).some(({ status }) => status === "failed");
  const device = hasFailed() ? undefined : new SmokeDevice(api, timeoutSeconds);
  for (const step of STEPS) {
    findings[step] =
      device && !hasFailed()
        ? await outcomeOf(device[step]())
        : { status: "skipped", summary: "Needs the steps above.", details: [] };
  }
  if (device) findings.cleanup = await outcomeOf(device.cleanUp());
  return findings;
}
