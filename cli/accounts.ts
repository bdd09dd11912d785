import { randomBytes } from "node:crypto";
import type { AuditEvent } from "../worker/contract/events.ts";
import type { ProjectRole, Scope, UserRole } from "../worker/contract/scopes.ts";
import { hashPassword } from "../worker/platform/passwords.ts";
import { newApiKey } from "../worker/platform/secrets.ts";
import type { Queryable } from "./database.ts";

/** Accounts written straight to the database, for when nobody can log in yet to make them. */
export async function insertUser(
  db: Queryable,
  user: { username: string; passwordHash: string; role: UserRole },
): Promise<number> {
  const { rows } = await db.query(
    "insert into users (username, password_hash, role) values ($1, $2, $3) returning id",
    [user.username, user.passwordHash, user.role],
  );
  return rows[0].id;
}

export async function insertMember(
  db: Queryable,
  member: { projectId: string; userId: number; role: ProjectRole },
): Promise<void> {
  await db.query("insert into project_members (project_id, user_id, role) values ($1, $2, $3)", [
    member.projectId,
    member.userId,
    member.role,
  ]);
}

export async function insertProject(
  db: Queryable,
  project: { name: string; ownerId: number },
): Promise<string> {
  const { rows } = await db.query("insert into projects (name, created_by) values ($1, $2) returning id", [
    project.name,
    project.ownerId,
  ]);
  await insertMember(db, { projectId: rows[0].id, userId: project.ownerId, role: "owner" });
  return rows[0].id;
}

/** Returns the key. The database keeps only its hash. */
export async function insertKey(
  db: Queryable,
  grant: { projectId: string; userId: number; name: string; scopes: readonly Scope[] },
): Promise<string> {
  const { key, key_hash, prefix } = newApiKey();
  await db.query(
    `insert into api_keys (project_id, user_id, name, key_hash, prefix, scopes)
     values ($1, $2, $3, $4, $5, $6)`,
    [grant.projectId, grant.userId, grant.name, key_hash, prefix, grant.scopes],
  );
  return key;
}

export const FIRST_PROJECT_NAME = "Main fleet";

export function randomPassword(): string {
  return randomBytes(12).toString("hex");
}

/** Lets the user's password in while passwords are off. Not for good, as it has no second factor. */
export async function allowRescue(db: Queryable, userId: number): Promise<void> {
  await db.query("update users set rescue_until = now() + interval '1 day' where id = $1", [userId]);
}

/** Held until the transaction ends, so that two commands cannot both find the database without users. */
export async function lockFirstAdmin(db: Queryable): Promise<void> {
  await db.query("select pg_advisory_xact_lock(hashtextextended('first-admin', 0))");
}

/** Call it in a transaction. Does nothing if the database has a user. */
export async function insertFirstAdmin(
  db: Queryable,
  { username, projectName }: { username: string; projectName: string },
): Promise<{ projectId: string; userId: number; password: string } | undefined> {
  await lockFirstAdmin(db);
  if ((await db.query("select from users limit 1")).rowCount) return undefined;
  const password = randomPassword();
  const passwordHash = await hashPassword(password);
  const userId = await insertUser(db, { username, passwordHash, role: "SOFTWARE_ADMIN" });
  await allowRescue(db, userId);
  return { userId, password, projectId: await insertProject(db, { name: projectName, ownerId: userId }) };
}

/** Whoever runs a command is no user of Fleetsweep's, so the entry names the command line. */
export async function auditFromCli(db: Queryable, event: AuditEvent, details: object): Promise<void> {
  await db.query(
    "insert into audit_log (event, actor_name, request_id, details) values ($1, 'command line', $2, $3)",
    [event, crypto.randomUUID(), details],
  );
}
