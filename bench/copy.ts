import { spawn } from "node:child_process";
import { once } from "node:events";
import pg from "pg";
import type { App } from "../test/support/index.ts";

const BLOCK_BYTES = 1 << 20;

/** As `psql -c 'copy … to stdout' | gzip` would. Rows are gathered into blocks, so that Node is not what is timed. */
export async function copyThroughGzip(app: App, rows: string): Promise<void> {
  const gzip = spawn("gzip", { stdio: ["pipe", "ignore", "inherit"] });
  let block = Buffer.allocUnsafe(BLOCK_BYTES);
  let used = 0;
  const flush = (): void => {
    gzip.stdin.write(block.subarray(0, used));
    [block, used] = [Buffer.allocUnsafe(BLOCK_BYTES), 0];
  };
  const copy = Object.assign(new pg.Query(`copy (${rows}) to stdout`), {
    handleCopyData({ chunk }: { chunk: Buffer }): void {
      if (used + chunk.length > BLOCK_BYTES) flush();
      used += chunk.copy(block, used);
    },
  });
  const client = await app.pool.connect();
  await once(client.query(copy), "end").finally(() => client.release());
  flush();
  gzip.stdin.end();
  const [code] = await once(gzip, "exit");
  if (code !== 0) throw new Error(`gzip ended with ${code}`);
}
