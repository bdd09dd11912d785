import { z } from "zod";
import { integer } from "../fields.ts";

export const MAX_SELF_TEST_SECONDS = 120;

export const selfTestRequest = z.strictObject({
  wait_seconds: integer(1, MAX_SELF_TEST_SECONDS).default(30).describe("For the queue to deliver"),
});

const fault = z.string().nullable().describe("Why it does not work, or null if it does");

export const selfTestResult = z.object({ durable_objects: fault, kv: fault, r2: fault, queue: fault });
export type SelfTestResult = z.output<typeof selfTestResult>;
