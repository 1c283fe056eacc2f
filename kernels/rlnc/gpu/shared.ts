/** What the two GPU kernels of network coding share: the field's tables, and trials. */

import { fieldOf } from "../../gf/field.ts";
import type { LaunchPlan, Variant } from "../../gpu/kernel.ts";
import type { Job, Plan } from "../../job.ts";
import { uniforms } from "../../random/seeded.ts";

export const GROUP_SIZE = 256;

export function variantOf(title: string, sources: string[], entries: string[]): Variant {
  const sizes = Object.fromEntries(entries.map((entry) => [entry, GROUP_SIZE]));
  return { title: `network coding, ${title}`, sources, defines: {}, entries: sizes };
}

export function fieldTables(polynomial: number): LaunchPlan["tables"] {
  const { logs, powers, multiply } = fieldOf(8, polynomial);
  const multiples = new Uint8Array(256 * 8).map((_, at) => multiply(at >> 3, 1 << (at & 7)));
  return { id: `gf256 ${polynomial}`, arrays: { logs, powers, multiples } };
}

/** Bytes that are linear over neither field. */
function noise(count: number, seed: number): Uint8Array {
  const next = uniforms(seed);
  return new Uint8Array(count).map(() => 256 * next());
}

/** Any bytes are valid in every port. */
export function noiseJob(plan: Plan, items: number): Job & { inputs: Record<string, Uint8Array> } {
  const ports = Object.entries(plan.inputs).filter(([, bytes]) => bytes > 0);
  const inputs = ports.map(([name, bytes], seed) => [name, noise(items * bytes, seed)]);
  return { plan, items, inputs: Object.fromEntries(inputs) };
}

export const trialItems = (plan: Plan): number => (plan.cost > 1e5 ? 1 : 3);
