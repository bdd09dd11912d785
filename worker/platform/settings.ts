import { z } from "zod";
import { integer } from "../contract/fields.ts";
import { databaseUrlFault } from "./database-url.ts";

const secret = z.string({ error: "is not set" }).min(32, { error: "must have at least 32 characters" });

const flag = z.union([z.boolean(), z.stringbool()], { error: "must be true or false" });

const databaseUrl = z.string({ error: "is not set" }).superRefine((text, context) => {
  // Neon's driver has no defaults for these.
  const isWhole = ({ username, hostname, pathname }: URL) => username && hostname && pathname.length > 1;
  const fault =
    databaseUrlFault(text) ?? (!isWhole(new URL(text)) && "must name a user, a host and a database");
  if (fault) context.addIssue(fault);
});

const HTTPS_OR_LOOPBACK = /^(https:\/\/|http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?(\/|$))/;
const issuer = z.url().regex(HTTPS_OR_LOOPBACK, { error: "must use https, unless it is on loopback" });

/** Secrets that an installation generates once, each as 32 random bytes in base64url. */
export const GENERATED_SECRETS = ["JWT_SECRET", "ENCRYPTION_KEY", "RECEIPT_SIGNING_KEY"] as const;

/** Every setting. docs/configuration.md says what each one does. */
export const settingsSchema = z.object({
  DATABASE_URL: databaseUrl,
  NEON_FETCH_ENDPOINT: z.url().optional(),
  QUERY_TIMEOUT_MS: integer(100, 900_000).default(60_000),
  JWT_SECRET: secret,
  ENCRYPTION_KEY: secret,
  RECEIPT_SIGNING_KEY: secret,
  SESSION_TTL_SECONDS: integer(1, 30 * 86_400).default(12 * 3600),
  OIDC_ISSUER: issuer.optional(),
  OIDC_CLIENT_ID: z.string().min(1).optional(),
  OIDC_CLIENT_SECRET: z.string().min(1).optional(),
  PASSWORD_SIGN_IN: flag.default(true),
  APPROVER_MIN_AGE_SECONDS: integer(0, 365 * 86_400).default(86_400),
  RESTORE_GRACE_SECONDS: integer(0, 30 * 86_400).default(86_400),
  SELECTION_TTL_SECONDS: integer(1, 86_400).default(900),
  DELETE_RATE_PER_MINUTE: integer(1, 1_000_000).default(10),
  OFFLINE_AFTER_SECONDS: integer(1, 365 * 86_400).default(1800),
  HEARTBEAT_INTERVAL_SECONDS: integer(1, 86_400).default(600),
  HEARTBEAT_BATCHERS: integer(0, 64).default(2),
  DEVICE_REPORTS_PER_MINUTE: integer(1, 1e9).default(2000),
  INGEST_REQUESTS_PER_MINUTE: integer(1, 1e9).default(30_000),
  INGEST_BYTES_PER_MINUTE: integer(1, 1e12).default(60_000_000),
  HEARTBEAT_RETENTION_DAYS: integer(1, 3650).default(30),
  UNITY_PACKAGE: z.string().min(1).default("io.unitynodes.unityapp"),
  EXPORT_TTL_SECONDS: integer(1, 3650 * 86_400).default(7 * 86_400),
  GRAPH_API_URL: z.url().default("https://graph.microsoft.com"),
  GRAPH_LOGIN_URL: z.url().default("https://login.microsoftonline.com"),
  CLEANUP_TRANSACTION_ROWS: integer(1, 1_000_000).default(100_000),
  PURGE_CHUNK_ROWS: integer(1, 1_000_000).default(250_000),
  JOB_BUDGET_MS: integer(0, 25_000).default(5000),
  JOB_STALL_SECONDS: integer(0, 86_400).default(20),
  JOB_RETRY_SECONDS: integer(0, 600).default(5),
  WEBHOOK_TIMEOUT_MS: integer(100, 30_000).default(10_000),
  WEBHOOK_ALLOW_LOOPBACK: flag.default(false),
});
export type Settings = z.output<typeof settingsSchema>;

export class SettingsError extends Error {}

export function parseSettings(source: object): Settings {
  const result = settingsSchema.safeParse(source);
  if (result.success) return result.data;
  const faults = result.error.issues.map((issue) => `${issue.path.join(".")} ${issue.message}`);
  throw new SettingsError(`Check the Worker's settings: ${faults.join("; ")}.`);
}
