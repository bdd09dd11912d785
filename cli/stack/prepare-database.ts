import { FIRST_PROJECT_NAME } from "../accounts.ts";
import { connect, inTransaction } from "../database.ts";
import { seedDemo } from "../demo/seed.ts";
import { seedSilentFleet } from "../demo/silent-fleet.ts";
import { migrate } from "../migrate.ts";
import { Progress } from "../progress.ts";
import { createFirstAdmin, knownLogin, type Login } from "./first-admin.ts";
import type { StateDir } from "./state-dir.ts";

/** The secret from which the demo fleet's device tokens are derived. */
export const DEMO_SECRET = "DEMO_TOKEN_SECRET";

export type Seed = "none" | "demo" | { devices: number; heartbeats: number; days?: number };

/** Migrates, and gives a database without users its first admin and `seed`. */
export async function prepareDatabase(
  databaseUrl: string,
  state: StateDir,
  seed: Seed,
): Promise<{ login: Login; isNew: boolean }> {
  const applied = await migrate(databaseUrl);
  if (applied.length > 0) console.error(`Migrated the database to ${applied.at(-1)}.`);

  await using db = await connect(databaseUrl);
  // One transaction, so that a first start that is killed is simply done again.
  const isNew = await inTransaction(db, async () => {
    const admin = await createFirstAdmin(db, state, seed === "none" ? FIRST_PROJECT_NAME : "Demo fleet");
    if (!admin) return false;
    if (seed === "none") return true;
    console.error("Seeding the demo fleet…");
    using progress = new Progress();
    const onProgress = (written: number, total: number): void => progress.show("Heartbeats", written, total);
    if (seed === "demo") await seedDemo({ db, ...admin, tokenSecret: state.secret(DEMO_SECRET) });
    else await seedSilentFleet(db, { projectId: admin.projectId, ...seed, onProgress });
    return true;
  });
  return { login: await knownLogin(db, state), isNew };
}
