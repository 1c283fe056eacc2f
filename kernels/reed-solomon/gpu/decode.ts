/** The launch plan of Reed-Solomon decoding. */
import { fieldOf } from "../../gf/field.ts";
import type { GpuKernel, Variant } from "../../gpu/kernel.ts";

/** As in decode.cl. */
const GROUP_SIZE = 64;
const TRIAL_FRAMES = 5;

const VARIANT: Variant = {
  title: "Reed-Solomon, group per frame",
  sources: ["reed-solomon/gpu/decode.cl"],
  defines: {},
  entries: { decodeReedSolomon: GROUP_SIZE },
};

export const reedSolomonOnGpu: GpuKernel = {
  plan({ settings, tables, tablesId, inputs }) {
    const { n, parity, depth, polynomial, firstRoot, rootStep, packed, codeword } = settings;
    const { logs, powers } = fieldOf(8, polynomial);
    const byteOf = new Uint8Array(256);
    for (const [byte, element] of tables.elements.entries()) byteOf[element] = byte;
    const args = [
      ...["received", "erasures", "logs", "powers", "elements", "byteOf"],
      ...["data", "ok", "corrected", "wordOk", "codeword"],
      ...[n, parity, depth, firstRoot, rootStep, inputs.erasures, packed, codeword],
    ];
    return {
      variant: VARIANT,
      tables: { id: `reed-solomon ${tablesId}`, arrays: { ...tables, logs, powers, byteOf } },
      scratch: () => ({}),
      steps: (groups) => [{ entry: "decodeReedSolomon", groups, groupSize: GROUP_SIZE, args }],
    };
  },
  /** The zero codeword under bursts, from none to one that is too long. Some of each is erased. */
  trial(plan) {
    const { n, parity, depth, packed } = plan.settings;
    const received = new Uint8Array(TRIAL_FRAMES * n * depth);
    const erasures = new Uint8Array(TRIAL_FRAMES * plan.inputs.erasures);
    for (let frame = 0; frame < TRIAL_FRAMES; frame++) {
      for (let i = 0; i < depth * Math.floor((frame * parity) / 6 + frame / 4); i++) {
        const at = (i + 77 * frame) % (n * depth);
        received[frame * n * depth + at] = 1 + ((i * i + 91 * frame) % 255);
        if (i % 5 > 0 || erasures.length === 0) continue;
        const [byte, bit] = packed ? [at >> 3, 0x80 >> (at & 7)] : [at, 1];
        erasures[frame * plan.inputs.erasures + byte] |= bit;
      }
    }
    return { plan, items: TRIAL_FRAMES, inputs: { received, erasures } };
  },
};
