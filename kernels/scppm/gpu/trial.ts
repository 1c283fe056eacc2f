/** The frames of a GPU's known-answer test. */

import type { Job, Plan } from "../../job.ts";
import { uniforms } from "../../random/seeded.ts";
import { runNow } from "../../runtime/addon.ts";
import { PPM_ORDERS, RATES, sizesOf } from "../code.ts";
import { encoderPlan } from "../plan.ts";

/** The share of symbols whose pulse is lost: one frame that takes a few iterations, one that fails. */
const LOSSES = [0.25, 0.8];

/** Two codewords with lost pulses and stray photons, in the plan's own dtype and scale. */
export function trialJob(plan: Plan): Job {
  const { length, kept, bitsPerSymbol, symbols, k, bytes, gain } = plan.settings;
  const ppmOrder = PPM_ORDERS[bitsPerSymbol - 2];
  const codes = RATES.map((rate) => ({ rate, ppmOrder, length, randomize: true }));
  const code = codes[codes.findIndex((each) => sizesOf(each).kept === kept)];
  const uniform = uniforms(1);
  const items = LOSSES.length;
  const bits = new Uint8Array(items * k).map(() => 2 * uniform());
  const sent = Buffer.from(runNow({ plan: encoderPlan(code), items, inputs: { bits } }).symbols);
  const slots = new (bytes ? Uint8Array : Float32Array)(items * symbols * ppmOrder);
  const photon = bytes ? Math.min(Math.ceil(2 / gain), 40) : 2 / gain;
  for (let symbol = 0; symbol < items * symbols; symbol++) {
    const first = symbol * ppmOrder;
    slots[first + Math.floor(uniform() * ppmOrder)] = photon;
    if (uniform() < LOSSES[Math.floor(symbol / symbols)]) continue;
    slots[first + sent.readInt32LE(4 * symbol)] += 5 * photon;
  }
  return { plan, items, inputs: { slots } };
}
