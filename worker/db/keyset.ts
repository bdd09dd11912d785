import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { ApiError } from "../platform/errors.ts";
import { sha256 } from "../platform/secrets.ts";

export interface Ordering {
  /** Tells this ordering's cursors from those of any other. */
  name: string;
  /** The sort keys. The last must be unique, and none may be null. */
  keys: readonly SQLWrapper[];
  descending: boolean;
}

export interface Keyset {
  /** Select this as `position`. */
  position: SQL<string[]>;
  after: SQL | undefined;
  orderBy: SQL;
  /** One more than the page, to learn whether another follows. */
  limit: number;
  page: <Row extends { position: string[] }>(
    rows: Row[],
  ) => { rows: Omit<Row, "position">[]; next_cursor: string | null };
}

const CHECK_CHARS = 8;

function check(name: string, payload: string): string {
  return sha256(`${name}:${payload}`).slice(0, CHECK_CHARS);
}

function encodeCursor(name: string, position: string[]): string {
  const payload = Buffer.from(JSON.stringify(position)).toString("base64url");
  return check(name, payload) + payload;
}

export function decodeCursor(name: string, cursor: string): string[] {
  const payload = cursor.slice(CHECK_CHARS);
  if (!cursor.startsWith(check(name, payload))) {
    throw new ApiError(
      "InvalidRequest",
      "cursor: it is not from this list and sort. Start again without it.",
    );
  }
  return JSON.parse(Buffer.from(payload, "base64url").toString());
}

/** Paging by position and not by offset: any depth costs the same, and deletes shift no rows. */
export function keyset(ordering: Ordering, query: { limit: number; cursor?: string }): Keyset {
  const list = (items: SQL[]): SQL => sql.join(items, sql`, `);
  const keys = ordering.keys.map((key) => sql`${key}`);
  const start = query.cursor && decodeCursor(ordering.name, query.cursor).map((value) => sql`${value}`);
  return {
    // As text from Postgres, since a JavaScript date would lose the microseconds.
    position: sql`json_build_array(${list(keys.map((key) => sql`(${key})::text`))})`,
    after: start ? sql`(${list(keys)}) ${ordering.descending ? sql`<` : sql`>`} (${list(start)})` : undefined,
    orderBy: list(keys.map((key) => (ordering.descending ? sql`${key} desc` : key))),
    limit: query.limit + 1,
    page(rows) {
      const last = rows.length > query.limit ? rows[query.limit - 1] : undefined;
      return {
        rows: rows.slice(0, query.limit).map(({ position: _, ...row }) => row),
        next_cursor: last ? encodeCursor(ordering.name, last.position) : null,
      };
    },
  };
}
