import { fileURLToPath } from "node:url";
import solid from "@solidjs/vite-plugin";
import { defineConfig } from "vite";

export default defineConfig({
  root: fileURLToPath(new URL(".", import.meta.url)),
  base: "/console/",
  publicDir: false,
  plugins: [solid()],
  build: {
    outDir: "../dist/assets/console",
    emptyOutDir: true,
    // The content security policy refuses fonts in data: URLs.
    assetsInlineLimit: 0,
    // Every browser that has CSS nesting also preloads modules.
    modulePreload: { polyfill: false },
  },
});
