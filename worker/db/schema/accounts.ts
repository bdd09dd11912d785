import { boolean, integer, pgTable, text, uuid } from "drizzle-orm/pg-core";
import type { ProjectRole, Scope, UserRole } from "../../contract/scopes.ts";
import { instant, stamp } from "./columns.ts";

export const users = pgTable("users", {
  id: integer().primaryKey().generatedAlwaysAsIdentity(),
  username: text().notNull(),
  password_hash: text().notNull(),
  role: text().$type<UserRole>().notNull(),
  is_active: boolean().notNull().default(true),
  is_protected: boolean().notNull().default(false),
  is_service_account: boolean().notNull().default(false),
  session_epoch: integer().notNull().default(0),
  sso_issuer: text(),
  sso_subject: text(),
  rescue_until: instant(),
  empowered_at: instant(),
  last_login_at: instant(),
  created_at: stamp(),
});

export const projects = pgTable("projects", {
  id: uuid().primaryKey().defaultRandom(),
  name: text().notNull(),
  created_by: integer(),
  approval_above: integer(),
  is_personal: boolean().notNull().default(false),
  created_at: stamp(),
});

export const projectMembers = pgTable("project_members", {
  project_id: uuid().notNull(),
  user_id: integer().notNull(),
  role: text().$type<ProjectRole>().notNull(),
  is_implied: boolean().notNull().default(true),
  is_drafted: boolean().notNull().default(false),
  empowered_at: instant(),
});

export const invitations = pgTable("invitations", {
  id: uuid().primaryKey().defaultRandom(),
  username: text().notNull(),
  project_id: uuid(),
  role: text().$type<ProjectRole>(),
  token_hash: text().notNull(),
  user_id: integer(),
  invited_by: integer(),
  key_id: uuid(),
  session_epoch: integer(),
  expires_at: instant().notNull(),
  created_at: stamp(),
});

export const apiKeys = pgTable("api_keys", {
  id: uuid().primaryKey().defaultRandom(),
  project_id: uuid().notNull(),
  user_id: integer().notNull(),
  name: text().notNull(),
  key_hash: text().notNull(),
  prefix: text().notNull(),
  scopes: text().array().$type<Scope[]>().notNull(),
  parent_key_id: uuid(),
  expires_at: instant(),
  last_used_at: instant(),
  created_at: stamp(),
});
