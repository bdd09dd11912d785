import { z } from "zod";
import { AUDIT_EVENTS } from "../events.ts";
import { nextCursor, pageQuery, text, timestamp, unsettable } from "../fields.ts";
import { DELIVERY_STATUSES, MAX_WEBHOOK_URL_CHARS, WEBHOOK_FORMATS } from "./webhook-values.ts";

const events = z
  .array(z.enum(AUDIT_EVENTS, { error: "must name an audit event, such as device.hard_delete.completed" }))
  .min(1, { error: "must name at least one event. Send null for every event" })
  .transform((names) => [...new Set(names)])
  .nullish()
  .describe("Null is every event");

export const createWebhookRequest = z.strictObject({
  url: text(MAX_WEBHOOK_URL_CHARS).trim().describe("Public HTTPS. It cannot be changed later"),
  events,
  format: unsettable(z.enum(WEBHOOK_FORMATS)).describe("slack for hooks.slack.com, otherwise standard"),
});

export const updateWebhookRequest = z
  .strictObject({ events, enabled: z.boolean().optional() })
  .refine((body) => Object.keys(body).length > 0, { error: "send events, enabled or both" });

export const webhook = z.object({
  id: z.uuid(),
  url: z.string().describe("Without its query. For Slack, whose URL is a secret, without most of its path"),
  format: z.enum(WEBHOOK_FORMATS),
  events: z.array(z.string()).nullable(),
  enabled: z.boolean(),
  gone: z.boolean().describe("It was switched off because it answered 410"),
  last_error: z.string().nullable().describe("Of the newest delivery that has been tried"),
  created_by: z.string(),
  created_at: timestamp,
});
export type Webhook = z.output<typeof webhook>;

export const createdWebhook = z.object({ id: z.uuid(), secret: z.string().describe("Shown only here") });
export type CreatedWebhook = z.output<typeof createdWebhook>;

export const webhookList = z.object({ webhooks: z.array(webhook), next_cursor: nextCursor });
export type WebhookList = z.output<typeof webhookList>;

export const delivery = z.object({
  id: z.uuid().describe("The webhook-id header of each attempt"),
  event: z.string(),
  audit_id: z.int(),
  status: z.enum(DELIVERY_STATUSES),
  attempts: z.int(),
  response_status: z.int().nullable(),
  error: z.string().nullable(),
  attempted_at: timestamp.nullable(),
  next_attempt_at: timestamp.nullable(),
  created_at: timestamp,
});
export type Delivery = z.output<typeof delivery>;

export const deliveryQuery = z.strictObject({ ...pageQuery, status: unsettable(z.enum(DELIVERY_STATUSES)) });
export const deliveryParams = z.object({ id: z.string(), delivery_id: z.string() });

export const deliveryList = z.object({ deliveries: z.array(delivery), next_cursor: nextCursor });
export type DeliveryList = z.output<typeof deliveryList>;
