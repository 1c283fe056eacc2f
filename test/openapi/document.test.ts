import { readFileSync } from "node:fs";
import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, test } from "vitest";
import { OPERATIONS } from "../../handlers/index.ts";
import { useServer } from "../support/server.ts";

const server = useServer();
const committed = JSON.parse(readFileSync("openapi/openapi.json", "utf8"));

test("the committed document is the one served; if not, run npm run openapi", async () => {
  expect((await server.get("/openapi.json").expect(200)).body).toEqual(committed);
});

test("it is valid OpenAPI 3.1, and its references resolve", async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(committed))).toEqual({ valid: true });
  expect(validator.version).toBe("3.1");
  validator.resolveRefs();
});

test("every GET in it answers", async () => {
  for (const path of Object.keys(committed.paths).filter((each) => committed.paths[each].get)) {
    await server.get(path).expect(200);
  }
});

test.each(OPERATIONS)("the example of $path gets its reply", async ({ path, example }) => {
  const reply = await server.json(path, example.request);
  expect(reply.body).toMatchObject(example.reply);
  expect(reply.body.warnings).toBeUndefined();
});

test.each(OPERATIONS)("every parameter of $path is described", ({ parameters }) => {
  for (const schema of Object.values(parameters)) expect(schema).toHaveProperty("description");
});

test.each(OPERATIONS)(
  "$path has its model, and describes every array and its axes",
  (operation) => {
    const { description, inputs, outputs, assets = {} } = operation;
    expect(description.length).toBeGreaterThan(operation.summary.length);
    for (const field of [inputs, outputs, assets].flatMap(Object.values)) {
      expect(field.description).toMatch(/\w.*\.$/s);
      expect(field.shape?.slice(1) ?? []).not.toContain("...");
    }
  },
);
