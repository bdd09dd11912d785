import type { App } from "../test/support/index.ts";
import { DEVICE_SORT_KEYS } from "../worker/contract/fleet/values.ts";
import { type Fleet, startFleet } from "./fleet.ts";
import type { BenchOptions } from "./options.ts";
import { type Finding, median, timed, timeRatio } from "./report.ts";

const REQUESTS = 15;
const DEPTHS = ["first", "middle", "last"] as const;

async function page(app: App, query: string): Promise<string | null> {
  const { status, body } = await app.admin.api.get(`/admin/devices?count=false&${query}`);
  if (status !== 200 || body.devices.length === 0) throw new Error(`The list answered ${status}`);
  return body.next_cursor;
}

/** Walks the whole list, as only a cursor leads to a deep page. */
async function cursorsAt(
  app: App,
  sort: string,
): Promise<Record<(typeof DEPTHS)[number], string | undefined>> {
  const cursors: string[] = [];
  const { latencyMs } = app.gateway;
  app.gateway.latencyMs = 0;
  for (
    let cursor: string | null = "";
    cursor !== null;
    cursor = await page(app, `sort=${sort}&limit=500&cursor=${cursor}`)
  ) {
    cursors.push(cursor);
  }
  app.gateway.latencyMs = latencyMs;
  return { first: "", middle: cursors[cursors.length >> 1], last: cursors.at(-1) };
}

/** Reports the sort and depth whose ratio is worst. */
export async function measureLists(fleet: Fleet, options: BenchOptions): Promise<Finding[]> {
  await using tenth = await startFleet({ ...options, scale: options.scale / 10 });
  await fleet.restore();
  await tenth.restore();
  const cases: { name: string; large: number[]; small: number[] }[] = [];
  for (const sort of DEVICE_SORT_KEYS.flatMap((key) => [key, `-${key}`])) {
    const cursors = { large: await cursorsAt(fleet.app, sort), small: await cursorsAt(tenth.app, sort) };
    for (const depth of DEPTHS) {
      const times = { name: `${sort}, ${depth} page`, large: [] as number[], small: [] as number[] };
      for (let request = 0; request < REQUESTS; request++) {
        times.large.push(await timed(() => page(fleet.app, `sort=${sort}&cursor=${cursors.large[depth]}`)));
        times.small.push(await timed(() => page(tenth.app, `sort=${sort}&cursor=${cursors.small[depth]}`)));
      }
      cases.push(times);
    }
  }
  const ratio = ({ large, small }: (typeof cases)[number]): number => median(large) / median(small);
  const worst = cases.reduce((a, b) => (ratio(b) > ratio(a) ? b : a));
  return [
    timeRatio(`A page of the list, worst of ${cases.length} (${worst.name})`, worst.large, worst.small, 2),
  ];
}
