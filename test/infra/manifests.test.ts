/** The files in infra/ name only what the server has. `.ci/deploy` checks their own formats. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readSettings, SETTINGS, variableOf } from "../../api/settings.ts";
import { filesUnder } from "../../scripts/sources.ts";
import { useServer } from "../support/server.ts";

const server = useServer({ apiKeys: ["key"] });
const FILES = filesUnder(["infra"], /^Dockerfile$|\.(yaml|tf|tftpl)$/);

function mentions(pattern: RegExp): RegExpMatchArray[] {
  const found = FILES.flatMap((file) => [...readFileSync(file, "utf8").matchAll(pattern)]);
  expect(found).not.toEqual([]);
  return found;
}

test("every variable is a setting, with a value that the server takes", () => {
  const known = [...Object.keys(SETTINGS).map(variableOf), "SOFTBIT_PORTABLE_BUILD"];
  for (const [name] of mentions(/SOFTBIT_\w+/g)) expect(known).toContain(name);
  for (const [, name, value] of mentions(/(SOFTBIT_\w+)(?:, value:|:| *=) ?"?(\w[\w,]*)/g)) {
    expect(() => readSettings({}, { [name]: value }), name).not.toThrow();
  }
});

test("every probe is answered without a key", async () => {
  const paths = new Set(mentions(/\/health\/\w+/g).map(([path]) => path));
  for (const path of paths) await server.get(path).expect(200);
});

test("every metric that the autoscaler reads is there before the first request", async () => {
  const { text } = await server.get("/metrics").set("Authorization", "Bearer key").expect(200);
  for (const [name] of mentions(/softbit_\w+/g)) {
    expect(text).toMatch(new RegExp(`^${name}[ {]`, "m"));
  }
});
