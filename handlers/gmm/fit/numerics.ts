/** The arithmetic between passes. It runs on a worker thread unless it is brief. */
import { offload } from "../../offload.ts";
import { writeFitted } from "../fitted.ts";
import { writeKaldiMixture } from "../model/kaldi-write.ts";
import { moveCentres } from "./k-means.ts";
import { maximise } from "./maximise.ts";
import { agreement, daviesBouldin } from "./measures.ts";
import { priorsOf } from "./priors.ts";

const FUNCTIONS = {
  agreement,
  daviesBouldin,
  maximise,
  moveCentres,
  priorsOf,
  writeFitted,
  writeKaldiMixture,
};
type Functions = typeof FUNCTIONS;

const INLINE_NS = 1e6;

export function callByName(name: keyof Functions, args: unknown[]): unknown {
  return (FUNCTIONS[name] as (...args: unknown[]) => unknown)(...args);
}

/** `cost` is a rough time in nanoseconds. */
export async function compute<Name extends keyof Functions>(
  name: Name,
  cost: number,
  ...args: Parameters<Functions[Name]>
): Promise<ReturnType<Functions[Name]>> {
  if (cost <= INLINE_NS) return callByName(name, args) as ReturnType<Functions[Name]>;
  return offload(import.meta.url, "callByName", [name, args], { moveResult: true });
}

/** Of going through every covariance of a model, and factoring it. */
export function modelCost(components: number, dimensions: number, type: string): number {
  const matrix = type === "full" ? dimensions ** 2 * (20 + dimensions) : 0;
  return components * (500 + 150 * dimensions + matrix);
}
