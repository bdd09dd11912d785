import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, test } from "vitest";
import { app as mounted } from "../../worker/http/app.ts";
import { checkReply } from "../support/conformance.ts";
import { useApp } from "../support/index.ts";

const app = useApp();
const describedApi = async () => (await app.client().get("/openapi.json")).body;

test("the description is valid OpenAPI 3.1", async () => {
  const validator = new Validator();
  expect(await validator.validate(await describedApi())).toEqual({ valid: true });
  expect(validator.version).toBe("3.1");
});

test("every mounted path is described, with each method that it takes and each of its parameters", async () => {
  const { paths } = await describedApi();
  const pages = ["/", "/*", "/docs", "/console/*"];
  const served = mounted.routes.map(({ path }) => path).filter((path) => !pages.includes(path));
  const described = (path) => path.replace(/:(\w+)/g, "{$1}").replace(/\/\*$/, "");
  expect(served.map(described).sort()).toEqual(Object.keys(paths).sort());

  for (const [path, operations] of Object.entries(paths)) {
    const refusal = await fetch(app.url + path, { method: "OPTIONS" });
    const allowed = refusal.headers.get("allow").toLowerCase().split(", ");
    expect([path, ...Object.keys(operations).sort()]).toEqual([path, ...allowed.sort()]);
    for (const { parameters } of Object.values(operations)) {
      const named = parameters.filter((parameter) => parameter.in === "path").map(({ name }) => `{${name}}`);
      expect([path, ...named]).toEqual([path, ...(path.match(/\{\w+\}/g) ?? [])]);
    }
  }
});

test("optional inputs are described as optional", async () => {
  const { paths } = await describedApi();
  expect(paths["/admin/devices"].get.parameters.filter(({ required }) => required)).toEqual([]);
  const { schema } = paths["/admin/devices/selection"].post.requestBody.content["application/json"];
  expect([schema.required, schema.properties.filter.required]).toEqual([["filter"], []]);
});

// Every reply in every test goes through this check.
test.each([
  ["an extra field", "/healthz", 200, { ok: true, secret: 1 }],
  ["a missing field", "/healthz", 200, {}],
  ["a status that is not declared", "/healthz", 201, { ok: true }],
  ["an error without its request id", "/healthz", 503, { error: "Unavailable", message: "Away" }],
  ["a route that is not described", "/hidden", 200, {}],
])("a reply with %s departs from the description", (_, path, status, body) => {
  const headers = new Headers({ "content-type": "application/json" });
  expect(() => checkReply("GET", path, { status, body, headers })).toThrow(/departs/);
});
