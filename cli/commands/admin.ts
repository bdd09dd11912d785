import { Command } from "commander";
import { newPassword } from "../../worker/contract/access/auth.ts";
import { createUserRequest } from "../../worker/contract/access/users.ts";
import { hashPassword } from "../../worker/platform/passwords.ts";
import {
  allowRescue,
  auditFromCli,
  FIRST_PROJECT_NAME,
  insertProject,
  insertUser,
  lockFirstAdmin,
  randomPassword,
} from "../accounts.ts";
import { connect, inTransaction, type Queryable } from "../database.ts";
import { CliError } from "../errors.ts";
import { readSecret } from "../files.ts";
import { pendingMigrations } from "../migrate.ts";
import { type OutputFlags, printResult } from "../output.ts";
import { type DatabaseFlags, databaseUrlOf } from "../remote/target.ts";
import { command, matching, withDatabaseFlags } from "./flags.ts";

const ROLE = "SOFTWARE_ADMIN";

interface Flags extends DatabaseFlags, OutputFlags {
  username: string;
  passwordFile?: string;
}

interface Admin {
  user_id: number;
  username: string;
  created: boolean;
  /** The user was deactivated, or was no admin. */
  promoted: boolean;
}

async function givenPassword({ passwordFile }: Flags): Promise<string | undefined> {
  const password =
    passwordFile === undefined ? process.env.FLEETSWEEP_PASSWORD : await readSecret(passwordFile);
  const fault = newPassword.optional().safeParse(password).error?.issues[0];
  if (fault) throw new CliError(`The password ${fault.message}.`);
  return password;
}

async function resetAdmin(db: Queryable, name: string, passwordHash: string): Promise<Admin | undefined> {
  const { rows } = await db.query(
    "select id, username, role, is_active from users where lower(username) = lower($1) for update",
    [name],
  );
  if (!rows[0]) return undefined;
  const { id: user_id, username, role, is_active } = rows[0];
  await db.query(
    `update users set password_hash = $2, role = $3, is_active = true, session_epoch = session_epoch + 1,
       sso_issuer = null, sso_subject = null
     where id = $1`,
    [user_id, passwordHash, ROLE],
  );
  await auditFromCli(db, "user.password.reset", { user_id, username });
  const changes = {
    ...(role !== ROLE && { role: { from: role, to: ROLE } }),
    ...(!is_active && { is_active: { from: false, to: true } }),
  };
  const promoted = Object.keys(changes).length > 0;
  if (promoted) await auditFromCli(db, "user.updated", { user_id, username, changes });
  return { user_id, username, created: false, promoted };
}

async function addAdmin(db: Queryable, username: string, passwordHash: string): Promise<Admin> {
  const user_id = await insertUser(db, { username, passwordHash, role: ROLE });
  await auditFromCli(db, "user.created", { user_id, username, role: ROLE });
  if (!(await db.query("select from projects limit 1")).rowCount) {
    await insertProject(db, { name: FIRST_PROJECT_NAME, ownerId: user_id });
  }
  return { user_id, username, created: true, promoted: false };
}

async function create(flags: Flags): Promise<void> {
  const given = await givenPassword(flags);
  const password = given ?? randomPassword();
  const hash = await hashPassword(password);
  await using db = await connect(databaseUrlOf(flags));
  if ((await pendingMigrations(db)).length > 0) {
    throw new CliError("The database's schema is not up to date. Run `fleetsweep migrate` first.");
  }
  const admin = await inTransaction(db, async () => {
    await lockFirstAdmin(db);
    const admin = (await resetAdmin(db, flags.username, hash)) ?? (await addAdmin(db, flags.username, hash));
    await allowRescue(db, admin.user_id);
    return admin;
  });
  printResult(flags, { ...admin, password: given ? null : password }, [
    admin.created
      ? `Created the admin ${admin.username}.`
      : `Reset the password of ${admin.username}, who is now signed out everywhere. Their API keys still work.`,
    ...(admin.promoted ? [`They are now an active ${ROLE}.`] : []),
    "If passwords are turned off, this one works for a day. Use it to connect single sign-on afresh.",
    ...(given ? [] : [`Password, shown only here: ${password}`]),
  ]);
}

export const adminCommand: Command = new Command("admin")
  .description("manage admins straight in the database")
  .addCommand(
    withDatabaseFlags(command("create", "create an admin, or reset the password of one who exists"))
      .option("--username <name>", "the admin's name", matching(createUserRequest.shape.username), "admin")
      .option(
        "--password-file <file>",
        "read the password from a file, or - (default: FLEETSWEEP_PASSWORD, or a generated one)",
      )
      .action(create),
  );
