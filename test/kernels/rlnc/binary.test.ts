import { expect, test } from "vitest";
import { binaryCheckPlan } from "../../../kernels/rlnc/plan.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";

test.each([1, 7, 8, 15, 33, 64, 100])("a byte above 1 is found in headers of %i only", (header) => {
  const width = header + 3;
  const items = 2 * width;
  const rows = new Uint8Array(items * items).fill(1);
  for (let at = 0; at < items; at++) rows[at * items + at] = 2 << (at % 7);
  const expected = Int32Array.from({ length: items }, (_, at) => (at % width < header ? at : -1));
  for (const isa of addon().instructionSets()) {
    const job = { plan: binaryCheckPlan(2, header, width), items, inputs: { rows } };
    expect(Buffer.compare(runNow(job, isa).outside, new Uint8Array(expected.buffer)), isa).toBe(0);
  }
});
