import { ApiError } from "../../../../platform/errors.ts";

export interface Token {
  kind: "word" | "quoted" | "symbol" | "end";
  /** Without the quotes. */
  text: string;
  /** In characters, from 1. */
  position: number;
}

const TOKEN = /(?<word>[\p{L}\p{N}_.-]+)|'(?<single>[^']*)'|"(?<double>[^"]*)"|(?<symbol>\S)/gu;
const MAX_SHOWN_CHARS = 40;

function tokenize(query: string): Token[] {
  let position = 1;
  let counted = 0;
  function positionOf(index: number): number {
    position += [...query.slice(counted, index)].length;
    counted = index;
    return position;
  }
  const tokens = [...query.matchAll(TOKEN)].map(({ groups = {}, index, 0: whole }): Token => {
    const quoted = groups.single ?? groups.double;
    const kind = quoted !== undefined ? "quoted" : groups.word ? "word" : "symbol";
    return { kind, text: quoted ?? whole, position: positionOf(index) };
  });
  return [...tokens, { kind: "end", text: "", position: positionOf(query.length) }];
}

function describe({ kind, text }: Token): string {
  if (kind === "end") return "the end of the query";
  if (kind === "symbol" && `'"`.includes(text)) return "a quote that is never closed";
  const shown = [...text].slice(0, MAX_SHOWN_CHARS).join("");
  return kind === "quoted" ? `'${shown}'` : `"${shown}"`;
}

export function unexpected(token: Token, expected: string): ApiError {
  const { position } = token;
  return new ApiError(
    "InvalidQuery",
    `At position ${position}: expected ${expected}, found ${describe(token)}.`,
    {
      fields: { position },
    },
  );
}

/** Hands out a query's tokens in order. Keywords may be in any case. */
export class TokenReader {
  readonly #tokens: Token[];
  #at = 0;

  constructor(query: string) {
    this.#tokens = tokenize(query);
  }

  get next(): Token {
    return this.#tokens[this.#at] as Token;
  }

  /** Steps over a keyword or a symbol if it comes next. */
  accept(keyword: string): boolean {
    const found = this.next.kind !== "quoted" && this.next.text.toLowerCase() === keyword.toLowerCase();
    if (found) this.#at++;
    return found;
  }

  expect(keyword: string, expected = keyword): void {
    if (!this.accept(keyword)) throw unexpected(this.next, expected);
  }

  /** The value of the next token, which must be of this kind and one that `read` understands. */
  value<Value>(kind: "word" | "quoted", expected: string, read: (text: string) => Value | undefined): Value {
    const value = this.next.kind === kind ? read(this.next.text) : undefined;
    if (value === undefined) throw unexpected(this.next, expected);
    this.#at++;
    return value;
  }
}
