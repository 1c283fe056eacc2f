/** The launch plan of successive cancellation. Lists stay on the CPU. */

import type { GpuKernel, Variant } from "../../gpu/kernel.ts";
import type { Table } from "../../job.ts";
import { uniforms } from "../../random/seeded.ts";

/** As in sc.cl. */
const GROUP_SIZE = 64;

const VARIANT: Variant = {
  title: "polar, successive cancellation",
  sources: ["llr/quantize.cl", "llr/typical.cl", "polar-list/gpu/sc.cl"],
  defines: { WORD_BYTES: 1 },
  entries: { scaleFrames: GROUP_SIZE, cancelFrames: GROUP_SIZE },
};

function countsBefore(positions: Table, size: number): Int32Array {
  const before = new Int32Array(size + 1);
  for (let i = 0, count = 0; i < size; i++) {
    if (positions[count] === i) count++;
    before[i + 1] = count;
  }
  return before;
}

export const cancellationOnGpu: GpuKernel = {
  plan({ settings, tables: { infoPositions }, tablesId }) {
    const { n, listSize, steps, floatInput, negate, crcWidth, systematic, packed } = settings;
    if (listSize > 1 || steps === 0) return undefined;
    // As Tree in tree.h pads a short code.
    const size = Math.max(n, 64);
    const k = infoPositions.length;
    const output = [k - crcWidth, settings.crcPolynomial << (32 - crcWidth), systematic, packed];
    const arrays = { infoPositions, before: countsBefore(infoPositions, size) };
    return {
      variant: VARIANT,
      tables: { id: `cancellation ${tablesId}`, arrays },
      scratch: (items) => ({
        scales: 4 * items,
        words: 2 * size * items,
        codewords: (size / 8) * items,
      }),
      steps: (items) => [
        {
          entry: "scaleFrames",
          groups: items,
          groupSize: GROUP_SIZE,
          args: ["llr", "scales", "ok", n, k, steps, floatInput, negate],
        },
        {
          entry: "cancelFrames",
          groups: Math.ceil(items / GROUP_SIZE),
          groupSize: GROUP_SIZE,
          args: [
            ...["llr", "scales", "words", "codewords", "before", "infoPositions", "bits", "ok"],
            ...[items, n, size, floatInput, ...output],
          ],
        },
      ],
    };
  },
  /** Silence, the zero codeword, and then noise of several scales, which reaches ties and saturation. */
  trial(plan) {
    const { n, floatInput, negate } = plan.settings;
    const items = 6;
    const llr = floatInput ? new Float32Array(items * n) : new Int8Array(items * n);
    llr.fill(negate ? -9 : 9, n, 2 * n);
    const uniform = uniforms(1);
    for (let i = 2 * n; i < llr.length; i++) {
      llr[i] = (uniform() - 0.5) * 2 ** (12 - 2 * Math.floor(i / n));
    }
    return { plan, items, inputs: { llr } };
  },
};
