/** `.ci/arm` builds the driver and runs this. */
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { replay } from "../replay.ts";

test("the NEON kernels agree with x86 on every sample of the self-test", async () => {
  const emulated = `SOFTBIT_ADDON=${resolve("test/package/neon/addon.cjs")}`;
  const { sets, kernels, disagreements } = await replay(
    ["env", emulated, process.execPath],
    process.cwd(),
  );
  expect([sets, disagreements]).toEqual([["baseline"], []]);
  expect(kernels).toContain("ldpc/decode");
});
