import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../../cli/paths.ts";
import type { Untyped } from "../../support/client.ts";
import type { App } from "../../support/index.ts";

/** One id, with the row that it came from. */
export interface Sample {
  id: string | number;
  row: Record<string, Untyped>;
}

const SAMPLES_PER_TABLE = 4;
const SECRET_ROWS_PER_TABLE = 200;
/** All projects share these: the row that deletes take turns by, the public keys, and the ledger's numbering. */
const SHARED_TABLES = ["revocation_publisher", "signing_keys", "ledger_entries"];

/** The database as it is now, read from the catalog so that a new table needs no mention here. */
export async function markDatabase(app: App) {
  const tables = await app.sql(
    `select c.relname as name,
       array(select attname::text from pg_attribute where attrelid = c.oid and attnum > 0 and (attname ~ '(^|_)id$'
         or attnum = any(select unnest(conkey) from pg_constraint where conrelid = c.oid and contype = 'p'))
         and atttypid = any('{uuid,text,int4,int8}'::regtype[]) and attname <> 'request_id') as ids,
       array(select attname::text from pg_attribute where attrelid = c.oid
         and attname in ('kind', 'resource', 'action', 'status')) as kinds,
       (select coalesce(json_agg(link), '[]') from (
          select own.attname as own, confrelid::regclass::text as parent, theirs.attname as key
          from pg_constraint, unnest(conkey, confkey) pair (own_at, their_at), pg_attribute own, pg_attribute theirs
          where conrelid = c.oid and confrelid <> 'users'::regclass and cardinality(conkey) = 1
            and (own.attrelid, own.attnum, theirs.attrelid, theirs.attnum) = (conrelid, own_at, confrelid, their_at)
          union
          select attname, replace(attname, '_id', 's'), 'id' from pg_attribute
          where attrelid = c.oid and attname in ('project_id', 'device_id') and atttypid = 'uuid'::regtype
        ) link) as links
     from pg_class c
     where relnamespace = 'public'::regnamespace and relkind in ('r', 'p') and not relispartition and relname <> all($1)`,
    [SHARED_TABLES],
  );
  // A row carries the transaction that last wrote it, so an update makes an old row a new one.
  const [{ mark }] = await app.sql("select pg_current_xact_id()::xid::text as mark");
  const isOld = (alias) => `${alias}.xmin::text::bigint < ${mark}`;
  const eachTable = (select) => app.sql(tables.map((table) => `(${select(table)})`).join(" union all "));
  const oldCounts = () =>
    eachTable(({ name }) => `select '${name}' as name, count(*)::int from ${name} t where ${isOld("t")}`);
  const before = await oldCounts();

  return {
    /** Ids from each table: of a row for each kind and status that it holds. */
    async samples(projectId: string, age: "old" | "new" = "old"): Promise<Sample[]> {
      const rows = await eachTable(
        ({ name, ids, kinds }) =>
          `select ${kinds.length > 0 ? `distinct on (${kinds.join()})` : ""} '${name}' as name, to_jsonb(t) as row
           from ${name} t where (${isOld("t")}) = ${age === "old"}
             ${ids.includes("project_id") ? `and project_id = '${projectId}'` : ""}
           limit ${kinds.length > 0 ? SAMPLES_PER_TABLE : 1}`,
      );
      const found = rows.flatMap(({ name, row }) =>
        tables
          .find((table) => table.name === name)
          .ids.filter((column) => row[column] !== null)
          // A row's own id comes last, so that it wins over another row's reference to it.
          .map((column) => ({ id: row[column], row, own: column === "id" })),
      );
      return [...new Map(found.sort((a, b) => a.own - b.own).map((sample) => [sample.id, sample])).values()];
    },

    /** Names, ids and times that only these rows could have put into an answer. Accounts belong to no project. */
    async secrets(): Promise<Set<string>> {
      const source = globSync("{worker,migrations}/**/*.{ts,sql}", { cwd: ROOT })
        .map((file) => readFileSync(join(ROOT, file), "utf8"))
        .join();
      const rows = await eachTable(
        ({ name }) =>
          `select '${name}' as name, to_jsonb(t) as row from ${name} t limit ${SECRET_ROWS_PER_TABLE}`,
      );
      const textsOf = (isUser) =>
        rows.filter(({ name }) => (name === "users") === isUser).flatMap(({ row }) => textsIn(row));
      const ofUsers = new Set(textsOf(true));
      return new Set(
        [...new Set(textsOf(false))]
          .filter((text) => text.length >= 8 && !ofUsers.has(text) && !source.includes(text))
          // As the API writes them. A whole second could as well be a chart's bucket.
          .map((text) => (/^\d{4}-\d\d-\d\dT/.test(text) ? new Date(text).toISOString() : text))
          .filter((text) => !text.endsWith(".000Z")),
      );
    },

    /** The tables in which an old row has changed or gone, or a new row hangs on an old one. */
    async changes(): Promise<string[]> {
      const lost = (await oldCounts()).filter(
        ({ name, count }) => count !== before.find((old) => old.name === name).count,
      );
      const joined = await eachTable(({ name, links }) => {
        const hangs = links.map(
          ({ own, parent, key }) =>
            `exists (select from ${parent} p where p.${key} = t.${own} and ${isOld("p")})`,
        );
        return `select '${name}' as name from ${name} t where not ${isOld("t")} and (${hangs.join(" or ") || "false"}) limit 1`;
      });
      return [
        ...lost.map(({ name }) => `${name} changed`),
        ...joined.map(({ name }) => `${name} gained a row`),
      ];
    },
  };
}

export function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return value && typeof value === "object" ? Object.values(value).flatMap(textsIn) : [];
}
