/** An operation bound to its settings: from checked values to typed outputs. */
import { convert } from "../kernels/arrays/convert.ts";
import { product } from "../kernels/arrays/ndarray.ts";
import type { Submit } from "../kernels/job.ts";
import type { CommonFields } from "./common-fields.ts";
import { InputError, refuse } from "./errors.ts";
import { checkElements, describeInput, explainRaw, type Sent, targetOf } from "./inputs.ts";
import type {
  Configured,
  Input,
  InputSpec,
  Operation,
  OutputSpec,
  Results,
  Watch,
} from "./operation.ts";
import {
  checkOutputSize,
  countFailed,
  type Extent,
  type TypedOutput,
  typeOutput,
} from "./outputs.ts";
import type { Scalars } from "./parameters.ts";
import { allowedLengths, ShapeMatcher } from "./shapes.ts";
import type { StateText } from "./state-text.ts";

/** What differs between the calls that share their settings. */
export interface Payload {
  readonly inputs: ReadonlyMap<string, Sent>;
  readonly state?: StateText | undefined;
  /** What reading the payload gave cause to say. */
  readonly warnings?: readonly string[];
}

export interface Answer {
  /** The wanted outputs, in the order that they were asked for. */
  readonly outputs: readonly (readonly [name: string, output: TypedOutput])[];
  /** How many items are not `ok`. */
  readonly failed: number;
  /** Whether some output is declared as bytes, so that uint8 values are not just bits. */
  readonly hasBytes?: boolean | undefined;
  readonly warnings: readonly string[];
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
  /** Shared ones first, since they tell how to split a flat array. */
  readonly #inputs: readonly (readonly [string, InputSpec])[];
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
    this.#inputs = Object.entries(operation.inputs).sort(
      ([, a], [, b]) => Number(!a.sharedAlong) - Number(!b.sharedAlong),
    );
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

    const matcher = new ShapeMatcher(fixed, warn, this.#configured.mayBeEmpty);
    const inputs: Record<string, Input> = {};
    for (const [field, spec] of this.#inputs) {
      const sent = payload.inputs.get(field);
      if (!sent && spec.optional) continue;
      if (!sent) refuse(field, `${field} is missing. ${spec.description}`);
      try {
        const given = field === this.#first ? common.shape : undefined;
        const array = describeInput(field, spec, sent, common, given, warn);
        const target = targetOf(field, spec, array, common);
        const packed = spec.kind === "bits" && target === "bytes";
        const isFlat = field === this.#first && array.shape.length === 1;
        const { utterances } = array;
        const widthless = utterances && array.shape[1] === 0;
        const came = widthless
          ? [0, allowedLengths(fixed, spec.shape.at(-1) as string)[0] ?? 0]
          : array.shape;
        const shape = matcher.match({
          field,
          declared: spec.shape,
          shape: (isFlat && this.#configured.shapeOfFlat?.(array.shape[0], warn)) || came,
          packed,
          shared: spec.sharedAlong !== undefined,
        });
        const pending = convert(array, target, submit);
        const converted = pending instanceof Promise ? await pending : pending;
        checkElements(
          field,
          { dtype: array.dtype, shape, data: array.data, utterances },
          target,
          converted,
          warn,
        );
        const { dtype, data, largest } = converted;
        inputs[field] = { dtype, data, shape, repeat: 1, largest, utterances };
      } catch (error) {
        if (!(error instanceof InputError && sent instanceof Uint8Array)) throw error;
        const frames = allowedLengths(fixed, spec.shape[spec.shape.length - 1]);
        throw explainRaw(error, spec, sent.length, common, frames);
      }
    }

    matcher.finish();
    for (const [field, { sharedAlong }] of this.#inputs) {
      const input = inputs[field];
      if (!sharedAlong || !input) continue;
      inputs[field] = { ...input, repeat: matcher.repeatOf(field, input.shape, sharedAlong) };
    }

    const { sizes, batch = [] } = matcher;
    Object.assign(sizes, this.#configured.derive?.(sizes, inputs));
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
      const hasBytes = wanted.some(([, { dtype }]) => dtype === "uint8") || undefined;
      return { outputs, failed: countFailed(results.outputs.ok), hasBytes, warnings };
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
