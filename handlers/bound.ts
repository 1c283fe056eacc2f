/** An operation bound to its settings: from checked values to typed outputs. */

import { product } from "../kernels/arrays/ndarray.ts";
import type { Submit } from "../kernels/job.ts";
import type { CommonFields } from "./common-fields.ts";
import { InputLoader, type Loaded, type Payload } from "./input-loader.ts";
import type { Configured, Operation, OutputSpec, Results, Watch } from "./operation.ts";
import {
  checkOutputSize,
  countFailed,
  type Extent,
  type TypedOutput,
  typeOutput,
} from "./outputs.ts";
import type { Scalars } from "./parameters.ts";
import { allowedLengths, BATCH } from "./shapes.ts";

export interface Answer {
  /** The wanted outputs, in the order that they were asked for. */
  readonly outputs: readonly (readonly [name: string, output: TypedOutput])[];
  /** How many items are not `ok`. */
  readonly failed: number;
  readonly warnings: readonly string[];
  /** How many batch axes each output has, where the inputs had theirs last. */
  readonly batchRanks?: readonly number[] | undefined;
}

/** How each of an operation's assets is read, under these settings. */
export function assetSpecs(
  operation: Operation,
  { parameters }: Scalars,
): NonNullable<Operation["assets"]> {
  return operation.assetsFor?.(parameters) ?? operation.assets ?? {};
}

/** Binds an operation to checked settings. What there is to warn of is added to `warnings`. */
export async function configure(
  operation: Operation,
  { parameters, common, given }: Scalars,
  assets: Record<string, unknown>,
  wanted: readonly string[],
  warnings: string[],
): Promise<Configured<string, string>> {
  return operation.configure({
    parameters,
    assets,
    packed: common.packed ?? false,
    positiveLlr: common.positiveLlr ?? 0,
    given: (name) => given.has(name),
    wants: (name) => wanted.includes(name),
    warn: (message) => warnings.push(message),
  });
}

export class BoundOperation {
  readonly common: CommonFields;
  readonly #first: string;
  readonly #loader: InputLoader;
  readonly #configured: Configured<string, string>;
  readonly #wanted: readonly (readonly [string, OutputSpec])[];
  readonly #warnings: readonly string[];

  static async bind(
    operation: Operation,
    scalars: Scalars,
    assets: Record<string, unknown>,
  ): Promise<BoundOperation> {
    const { common } = scalars;
    const byDefault = Object.keys(operation.outputs).filter(
      (name) => !operation.outputs[name].optional,
    );
    const wanted = [...new Set(common.outputs ?? byDefault)];
    const warnings = [...scalars.warnings];
    const configured = await configure(operation, scalars, assets, wanted, warnings);
    if (!common.outputs) wanted.push(...(configured.alsoByDefault ?? []));
    return new BoundOperation(operation, common, configured, wanted, warnings);
  }

  private constructor(
    operation: Operation,
    common: CommonFields,
    configured: Configured<string, string>,
    wanted: readonly string[],
    warnings: readonly string[],
  ) {
    this.common = common;
    this.#first = Object.keys(operation.inputs)[0];
    this.#loader = new InputLoader(operation, common, configured);
    this.#configured = configured;
    this.#wanted = wanted.map((name) => {
      const spec = operation.outputs[name];
      const batchOf = configured.batchOf?.[name] ?? spec.batchOf;
      const shape = spec.shape.filter((axis) => !configured.withoutAxes?.includes(axis));
      const byDefault = common.outputs ? undefined : spec.byDefault;
      return [name, { ...spec, shape, batchOf, byDefault }];
    });
    this.#warnings = warnings;
  }

  async run(
    payload: Payload,
    submit: Submit,
    maxOutputBytes: number,
    watch?: Watch<Answer>,
  ): Promise<Answer> {
    const { common } = this;
    const fixed = this.#configured.sizes;
    const warnings = payload.warnings
      ? [...payload.warnings, ...this.#warnings]
      : [...this.#warnings];
    const warn = (message: string): void => {
      if (!warnings.includes(message)) warnings.push(message);
    };

    let loaded: Loaded;
    try {
      loaded = await this.#loader.load(payload, submit, warn);
    } catch (error) {
      throw this.#loader.explained(error, payload);
    }
    const { inputs, reading } = loaded;
    const { matcher } = reading;
    const { sizes, batch = [] } = matcher;
    let late: Readonly<Record<string, number>> | undefined;
    const extent: Extent = {
      batch: (of) => (of ? matcher.leading[of] : batch),
      packed: common.packed ?? false,
      complex: inputs[this.#first]?.dtype === "complex64",
      length: (axis) => late?.[axis] ?? sizes[axis] ?? allowedLengths(fixed, axis)[0],
    };
    const wanted = this.#wanted.filter(
      ([, { byDefault }]) => !byDefault || byDefault.came === byDefault.input in inputs,
    );
    checkOutputSize(
      wanted.map(([, spec]) => spec),
      extent,
      maxOutputBytes,
    );

    const answerOf = (results: Results<string>): Answer => {
      late = results.sizes;
      extent.complex = results.complex ?? extent.complex;
      const outputs = wanted.map(
        ([name, spec]) => [name, typeOutput(name, spec, results.outputs[name], extent)] as const,
      );
      const batchRanks =
        reading.batchAxis === "last"
          ? wanted.map(([, spec]) =>
              spec.shape[0] === BATCH ? extent.batch(spec.batchOf).length : 0,
            )
          : undefined;
      return { outputs, failed: countFailed(results.outputs.ok), warnings, batchRanks };
    };
    const { state } = payload;
    const items = product(batch);
    const results = await this.#configured.run({
      inputs,
      batch,
      items,
      sizes,
      state,
      submit,
      wants: (output) => wanted.some(([name]) => name === output),
      warn,
      watch: watch && { ...watch, report: (progress) => watch.report(answerOf(progress)) },
    });
    return answerOf(results);
  }
}
