import manifest from "../../../../package.json" with { type: "json" };
import { loradbHealth } from "../../../contract/sources/lorawan/devices.ts";
import { route } from "../../../platform/route.ts";

export const showHealth = route({
  method: "GET",
  path: "/health",
  summary:
    "Whether the Worker answers, as LoRaDB's tools ask it. Unlike /healthz, it lets the database sleep",
  access: "public",
  response: loradbHealth,
  handle: async () => ({ status: "ok" as const, version: manifest.version }),
});
