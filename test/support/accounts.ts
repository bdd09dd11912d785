import { scryptSync } from "node:crypto";
import { insertKey, insertMember, insertProject, insertUser } from "../../cli/accounts.ts";
import type { Queryable } from "../../cli/database.ts";
import { type ProjectRole, SCOPES, type Scope, type UserRole } from "../../worker/contract/scopes.ts";
import { randomSecret } from "../../worker/platform/secrets.ts";
import { type Client, createClient } from "./client.ts";

/** A user in a project, with a key that asks for every scope and a client that sends that key. */
export interface Account {
  /** The project's id. */
  id: string;
  userId: number;
  username: string;
  password: string;
  key: string;
  api: Client;
}

export interface Accounts {
  /** The SOFTWARE_ADMIN, who owns a project. */
  admin: Account;
  /** A new project, owned by a new USER. */
  newProject(name?: string): Promise<Account>;
  /** A new user in `project` (the admin's by default). A `projectRole` of null makes no member. */
  newUser(options?: {
    project?: { id: string };
    projectRole?: ProjectRole | null;
    role?: UserRole;
  }): Promise<Account>;
  /** The same user and project, with a new key that has only these scopes. */
  newKey(account: Account, scopes: readonly Scope[]): Promise<Account>;
}

// A real hash is slow by design, so these users share a cheap one. Those that the API makes get the real cost.
const password = randomSecret();
const passwordHash = `scrypt$16$1$1$salt$${scryptSync(password, "salt", 32, { N: 16, r: 1, p: 1 }).toString("base64url")}`;

export async function createAccounts(db: Queryable, url: string): Promise<Accounts> {
  let users = 0;

  async function addUser(username: string, role: UserRole) {
    const userId = await insertUser(db, { username, role, passwordHash });
    return { userId, username, password };
  }

  async function withKey(user: Omit<Account, "key" | "api">, scopes: readonly Scope[]): Promise<Account> {
    const key = await insertKey(db, { projectId: user.id, userId: user.userId, name: "test", scopes });
    return { ...user, key, api: createClient(url, { Authorization: `Bearer ${key}` }) };
  }

  async function addOwner(username: string, role: UserRole, name: string): Promise<Account> {
    const user = await addUser(username, role);
    return withKey({ ...user, id: await insertProject(db, { name, ownerId: user.userId }) }, SCOPES);
  }

  const admin = await addOwner("admin", "SOFTWARE_ADMIN", "Main fleet");
  return {
    admin,
    newProject: (name) => addOwner(`owner-${++users}`, "USER", name ?? `Fleet ${users}`),
    async newUser({ project = admin, projectRole = "operator", role = "USER" } = {}) {
      const user = await addUser(`${projectRole ?? "user"}-${++users}`, role);
      if (projectRole)
        await insertMember(db, { projectId: project.id, userId: user.userId, role: projectRole });
      return withKey({ ...user, id: project.id }, SCOPES);
    },
    newKey: withKey,
  };
}

/** A client with a new login token, in the account's project if it has one. Throws if the login fails. */
export async function signIn(
  { url }: { url: string },
  { id, username, password }: Pick<Account, "username" | "password"> & { id?: string },
): Promise<Client> {
  const { status, body } = await createClient(url).post("/api/auth/login", { username, password });
  if (status !== 200) throw new Error(`${username} could not sign in: ${status}`);
  return createClient(url, { Authorization: `Bearer ${body.token}`, ...(id && { "X-Project-Id": id }) });
}

/** Users named prefix-001, prefix-002, …, who are in no project and cannot sign in. Returns their ids. */
export async function seedUsers(db: Queryable, prefix: string, count: number): Promise<number[]> {
  const { rows } = await db.query(
    `insert into users (username, password_hash, role)
     select $1 || '-' || to_char(n, 'FM000'), '!', 'USER' from generate_series(1, $2) n returning id`,
    [prefix, count],
  );
  return rows.map((row) => row.id);
}
