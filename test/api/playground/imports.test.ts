import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

const FOLDER = "api/playground/page";

test("the page loads nothing from outside its folder, which alone is served", () => {
  const modules = readdirSync(FOLDER).filter((name) => name.endsWith(".ts"));
  const reaching = modules.filter((name) =>
    /^import (?!type )[^;]*"\.\.\//m.test(readFileSync(`${FOLDER}/${name}`, "utf8")),
  );
  expect(modules).toContain("tensor.ts");
  expect(reaching).toEqual([]);
});
