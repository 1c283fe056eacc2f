/** Seeded blocks of points whose labels no rounding can change. */
import type { Job, Plan } from "../../job.ts";
import { entriesOf, SOURCES } from "../plan.ts";

const BLOCKS = 2;
const SPACING = 6;

/** Components come in twins that differ only in their offsets, and so share their points. */
export function passTrial(plan: Plan): Job {
  const { components, dimensions, points } = plan.settings;
  const source = SOURCES[plan.settings.source];
  const entries = entriesOf(source, dimensions);
  const noise = (at: number): number => Math.sin(at * at + 1);
  const centreOf = (twins: number, d: number): number =>
    d === 0 ? SPACING * twins : 0.5 * Math.cos(d) + (0.2 * noise(twins + d)) / dimensions;
  const model = new Float32Array(plan.inputs.model / 4);
  for (let k = 0; k < components; k++) {
    model[k] = source === "nearest" ? 0 : -1 - (k % 2) * (k % 4 === 1 ? 0.7 : -0.4);
    for (let d = 0; d < dimensions; d++)
      model[components + k * dimensions + d] = centreOf(k >> 1, d);
    const factors = model.subarray(components * (1 + dimensions) + k * entries);
    for (let at = 0; at < entries; at++) factors[at] = (0.2 * noise(at + (k >> 1))) / dimensions;
    for (let d = 0; d < dimensions && entries > 0; d++) {
      factors[source === "full" ? (d * (d + 3)) / 2 : d] += d === 0 ? 1 : 0.4;
    }
  }
  const rows = Float32Array.from({ length: BLOCKS * points * dimensions }, (_, at) => {
    const twins = Math.floor(at / dimensions) % Math.ceil(components / 2);
    return centreOf(twins, at % dimensions) + noise(at);
  });
  return { plan, items: BLOCKS, inputs: { points: rows, model }, repeats: { model: BLOCKS } };
}
