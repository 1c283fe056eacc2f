/** Calls an operation in process, with the checks that a request gets. */
import { ndArray } from "../kernels/arrays/ndarray.ts";
import type { Submit } from "../kernels/job.ts";
import { type Answer, assetSpecs, BoundOperation } from "./bound.ts";
import type { AssetSource, Operation } from "./operation.ts";
import { ScalarChecker } from "./parameters.ts";
import type { StateText } from "./state-text.ts";
import type { Stacked } from "./utterances.ts";

export type Invoker = (
  inputs: Readonly<Record<string, Stacked | ArrayBufferView>>,
  submit: Submit,
  state?: StateText,
) => Promise<Answer>;

/**
 * Checks the settings and loads the assets once. A typed array counts as a flat array.
 *
 * @example
 * const decode = await prepare(ldpcDecode, { code: "wifi-1944-972", packed: true });
 * const { outputs, failed } = await decode({ llr }, (job) => pool.submit(job, new Ticket()));
 */
export async function prepare(
  operation: Operation,
  settings: Readonly<Record<string, unknown>>,
  sources: Readonly<Record<string, AssetSource>> = {},
): Promise<Invoker> {
  const scalars = new ScalarChecker(operation).check(new Map(Object.entries(settings)));
  const assets: Record<string, unknown> = {};
  for (const [name, spec] of Object.entries(assetSpecs(operation, scalars))) {
    if (name in sources) assets[name] = await spec.load(sources[name], name);
  }
  const bound = await BoundOperation.bind(operation, scalars, assets);
  return (arrays, submit, state) => {
    const inputs = new Map<string, Stacked>();
    for (const [name, array] of Object.entries(arrays)) {
      inputs.set(name, ArrayBuffer.isView(array) ? ndArray(array) : array);
    }
    return bound.run({ inputs, state }, submit, Number.POSITIVE_INFINITY);
  };
}
