import { once } from "node:events";
import { connect } from "node:net";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { LOOPBACK } from "../cli/stack/ports.ts";

/** Whatever becomes of the thread that started it. */
const LONGEST_MS = 600_000;

interface Load {
  port: number;
  path: string;
  connections: number;
  body: string;
  /** Each request takes the next. */
  tokens: string[];
}

export interface LoadResult {
  perSecond: number;
  latenciesMs: number[];
  statuses: Record<string, number>;
}

/**
 * Sends requests to a loopback port for as long as `during` takes. It uses bare sockets in a thread
 * of its own: a heavier client would slow baseline and product alike, and so flatter the ratio.
 */
export async function underLoad(load: Load, during: () => Promise<unknown>): Promise<LoadResult> {
  const thread = new Worker(new URL(import.meta.url), { workerData: load });
  try {
    await once(thread, "message");
    await during();
    thread.postMessage("stop");
    return (await once(thread, "message"))[0];
  } finally {
    await thread.terminate();
  }
}

function isWhole(reply: string): boolean {
  const bodyAt = reply.indexOf("\r\n\r\n") + 4;
  const length = /content-length: (\d+)/i.exec(reply)?.[1];
  return bodyAt > 3 && (length ? reply.length >= bodyAt + Number(length) : reply.endsWith("\r\n0\r\n\r\n"));
}

async function generate({ port, path, connections, body, tokens }: Load): Promise<LoadResult> {
  const result: LoadResult = { perSecond: 0, latenciesMs: [], statuses: {} };
  const started = performance.now();
  let deadline = started + LONGEST_MS;
  let sent = 0;
  parentPort?.once("message", () => {
    deadline = 0;
  });

  async function lane(): Promise<void> {
    const socket = connect(port, LOOPBACK).setNoDelay().setEncoding("latin1");
    while (performance.now() < deadline) {
      const head = `Host: ${LOOPBACK}:${port}\r\nAuthorization: Bearer ${tokens[sent++ % tokens.length]}`;
      const asked = performance.now();
      socket.write(`POST ${path} HTTP/1.1\r\n${head}\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
      let reply = "";
      while (!isWhole(reply)) reply += (await once(socket, "data"))[0];
      const status = reply.slice(9, 12);
      result.latenciesMs.push(performance.now() - asked);
      result.statuses[status] = (result.statuses[status] ?? 0) + 1;
    }
    socket.destroy();
  }

  parentPort?.postMessage("started");
  await Promise.all(Array.from({ length: connections }, lane));
  return { ...result, perSecond: (result.latenciesMs.length / (performance.now() - started)) * 1000 };
}

if (!isMainThread) parentPort?.postMessage(await generate(workerData));
