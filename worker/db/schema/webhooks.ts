import { bigint, integer, pgTable, text, uuid } from "drizzle-orm/pg-core";
import type { Delivery, Webhook } from "../../contract/activity/webhooks.ts";
import { instant, stamp } from "./columns.ts";

export const webhooks = pgTable("webhooks", {
  id: uuid().primaryKey(),
  project_id: uuid().notNull(),
  format: text().$type<Webhook["format"]>().notNull(),
  events: text().array(),
  state: text().$type<"on" | "off" | "gone" | "removed">().notNull(),
  sealed: text().notNull(),
  origin: text().notNull(),
  shown_url: text().notNull(),
  busy_until: instant().notNull(),
  created_by: text().notNull(),
  created_at: stamp(),
});

export const deliveries = pgTable("webhook_deliveries", {
  id: uuid().primaryKey(),
  webhook_id: uuid().notNull(),
  audit_id: bigint({ mode: "number" }).notNull(),
  status: text().$type<Delivery["status"]>().notNull(),
  attempts: integer().notNull(),
  due_at: stamp(),
  attempted_at: instant(),
  response_status: integer(),
  error: text(),
  created_at: stamp(),
});
