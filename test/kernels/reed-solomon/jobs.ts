import { GPU_KERNELS } from "../../../kernels/gpu/list.ts";
import type { Job } from "../../../kernels/job.ts";
import {
  decoderPlan,
  encoderPlan,
  type ReedSolomonCode,
} from "../../../kernels/reed-solomon/plan.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import type { Random } from "../../support/channel.ts";

export const codeOf = (fields: Partial<ReedSolomonCode>): ReedSolomonCode => ({
  ...{ n: 255, parity: 32, depth: 1, polynomial: 0x187, firstRoot: 112, rootStep: 11, dual: false },
  ...fields,
});

/** Codes on both sides of each vector's edge, from the shortest to the strongest. */
export const CODES: ReedSolomonCode[] = [
  { dual: true, depth: 5 },
  { n: 204, parity: 16, polynomial: 0x11d, firstRoot: 0, rootStep: 1 },
  { n: 2, parity: 1, depth: 8 },
  { n: 64, parity: 21, depth: 3, polynomial: 0x11b },
  { n: 129, parity: 65, depth: 2, firstRoot: 254, rootStep: 254 },
  { n: 200, parity: 112 },
  { parity: 254 },
].map(codeOf);

/** Frames whose words have random errors and erasures, up to just past what the code corrects. */
export function damagedFrames(code: ReedSolomonCode, items: number, random: Random) {
  const { n, parity, depth } = code;
  const data = Uint8Array.from({ length: items * (n - parity) * depth }, () => random.below(256));
  const sent = runNow({ plan: encoderPlan(code), items, inputs: { data } }).codeword;
  const [received, erasures] = [Uint8Array.from(sent), new Uint8Array(sent.length)];
  const words = Array.from({ length: items * depth }, (_, word) => {
    const start = Math.floor(word / depth) * n * depth + (word % depth);
    const places = Array.from({ length: n }, (_, p) => start + p * depth);
    const erased = random.below(2) * random.below(parity + 2);
    const room = Math.max(parity - erased, 0) >> 1;
    const errors = Math.min(n - erased, [0, room, room + 1, random.below(room + 1)][word % 4]);
    const free = [...places];
    for (let i = 0; i < erased + errors; i++) {
      const [at] = free.splice(random.below(free.length), 1);
      erasures[at] = Number(i < erased);
      received[at] ^= i < erased ? random.below(256) : 1 + random.below(255);
    }
    return { places, correctable: 2 * errors + erased <= parity };
  });
  const plan = decoderPlan(code, { erasures: true, codeword: true });
  return { data, sent, words, job: { plan, items, inputs: { received, erasures } } };
}

export function reedSolomonJobs(): Job[] {
  const options = { erasures: true, packed: true, codeword: true };
  const plan = decoderPlan(codeOf({ n: 15, parity: 6, depth: 2, dual: true }), options);
  return [GPU_KERNELS[plan.kernel].trial(plan)];
}
