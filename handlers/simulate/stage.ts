/** An encoder or decoder as a simulation calls it: on packed bits that need no checking. */

import { bytesOf } from "../../kernels/arrays/ndarray.ts";
import type { Submit } from "../../kernels/job.ts";
import { configure } from "../bound.ts";
import { commonFields } from "../common-fields.ts";
import { InputError } from "../errors.ts";
import type { Configured, Input, Operation } from "../operation.ts";
import { ScalarChecker } from "../parameters.ts";
import { remembered } from "../prepared-cache.ts";
import { allowedLengths } from "../shapes.ts";

export interface Binding {
  readonly parameters: Readonly<Record<string, unknown>>;
  readonly assets: Record<string, unknown>;
  readonly warnings: string[];
}

export interface Frames extends Pick<Input, "dtype" | "data"> {
  /** The lengths of a frame's axes, in bits where it is packed. */
  readonly lengths: readonly number[];
  readonly count: number;
}

export interface StageResult {
  readonly outputs: Readonly<Record<string, Uint8Array>>;
  /** The length of an output's last axis. */
  lengthOf(output: string): number;
}

const checkers = new WeakMap<Operation, ScalarChecker>();

/** The caller sent the operation's fields inside `parameters`, so its refusals point there. */
function nested(error: unknown): never {
  if (!(error instanceof InputError)) throw error;
  const errors = error.errors.map(({ field, message }) => ({
    field: `parameters.${field}`,
    message: `In parameters: ${message}`,
  }));
  throw new InputError(errors, error.fault);
}

export class Stage {
  readonly #operation: Operation;
  readonly #input: string;
  /** The bits of one step along its axes: 8 for a code of bytes. Lengths in and out count bits. */
  readonly #unit: number;
  readonly #wanted: readonly string[];
  readonly #configured: Configured<string, string>;

  /** Of `outputs`, it gives those that the operation has. */
  static async bind(
    operation: Operation,
    input: string,
    outputs: readonly string[],
    { parameters, assets, warnings }: Binding,
  ): Promise<Stage> {
    const checker = remembered(checkers, operation, () => new ScalarChecker(operation));
    const wanted = outputs.filter((name) => name in operation.outputs);
    try {
      const packing = "packed" in commonFields(operation) && { packed: true };
      const scalars = checker.check(new Map(Object.entries({ ...parameters, ...packing })));
      const configured = await configure(operation, scalars, assets, wanted, warnings);
      return new Stage(operation, input, wanted, configured);
    } catch (error) {
      return nested(error);
    }
  }

  private constructor(
    operation: Operation,
    input: string,
    wanted: readonly string[],
    configured: Configured<string, string>,
  ) {
    this.#operation = operation;
    this.#input = input;
    this.#unit = operation.inputs[input].kind === "bytes" ? 8 : 1;
    this.#wanted = wanted;
    this.#configured = configured;
  }

  /** The lengths that the settings allow the input's last axis; none if it is free. */
  get lengths(): readonly number[] {
    const { shape } = this.#operation.inputs[this.#input];
    const lengths = allowedLengths(this.#configured.sizes, shape[shape.length - 1]);
    return lengths.map((length) => length * this.#unit);
  }

  async run({ dtype, data, count, ...frames }: Frames, submit: Submit): Promise<StageResult> {
    const lengths = frames.lengths.map((length) => length / this.#unit);
    const configured = this.#configured;
    const axes = this.#operation.inputs[this.#input].shape.slice(1);
    const sizes = Object.fromEntries(axes.map((axis, at) => [axis, lengths[at]]));
    const inputs = { [this.#input]: { dtype, data, shape: [count, ...lengths], repeat: 1 } };
    try {
      Object.assign(sizes, configured.derive?.(sizes, inputs));
      const results = await configured.run({
        inputs,
        batch: [count],
        items: count,
        sizes,
        state: undefined,
        submit,
        wants: (name) => this.#wanted.includes(name),
        warn: () => undefined,
      });
      const outputs = this.#wanted.map((name) => [
        name,
        bytesOf(results.outputs[name] as Uint8Array),
      ]);
      return {
        outputs: Object.fromEntries(outputs),
        lengthOf: (output) => {
          const axis = this.#operation.outputs[output].shape.at(-1) as string;
          const known = results.sizes?.[axis] ?? sizes[axis];
          return this.#unit * (known ?? allowedLengths(configured.sizes, axis)[0]);
        },
      };
    } catch (error) {
      return nested(error);
    }
  }
}
