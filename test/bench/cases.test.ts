import { expect, test } from "vitest";
import { CASES } from "../../bench/cases/index.ts";
import { OPERATIONS } from "../../handlers/index.ts";

test("every operation has a case in the benchmark, and every case an operation", () => {
  expect(new Set(CASES.map(({ path }) => path))).toEqual(
    new Set(OPERATIONS.map(({ path }) => path)),
  );
});

test("no two cases have one name", () => {
  const names = CASES.map(({ name }) => name);
  expect(names.filter((name, at) => names.indexOf(name) !== at)).toEqual([]);
});
