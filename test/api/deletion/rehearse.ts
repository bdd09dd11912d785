import { onTestFinished } from "vitest";

/** Tries each matching round trip first, and rolls it back. Gives the list of how many rows of a table each touched. */
export function rehearse(app, match, table, counter = "seq_tup_read + idx_tup_fetch") {
  const touched = [];
  const count = `select (${counter})::int as rows from pg_stat_xact_user_tables where relname = $1`;
  const stop = app.gateway.intercept(async ({ statements }) => {
    if (!statements.some(({ query }) => query.match(match))) return;
    const db = await app.pool.connect();
    await db.query("begin");
    const [before] = (await db.query(count, [table])).rows;
    for (const { query, params } of statements) await db.query(query, params);
    touched.push((await db.query(count, [table])).rows[0].rows - before.rows);
    await db.query("rollback");
    db.release();
  });
  onTestFinished(() => void stop());
  return touched;
}
