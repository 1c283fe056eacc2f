/** An operation bound to its settings: from checked values to typed outputs. */
import { type Converted, convert, type Target } from "../kernels/arrays/convert.ts";
import { product } from "../kernels/arrays/ndarray.ts";
import type { Submit } from "../kernels/job.ts";
import { type Arrangement, type Arrived, arrange, batchToFront, settle } from "./arrange.ts";
import type { CommonFields } from "./common-fields.ts";
import { InputError, refuse } from "./errors.ts";
import {
  checkElements,
  describeInput,
  explainRaw,
  readText,
  type Sent,
  targetOf,
} from "./inputs.ts";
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
import { allowedLengths, BATCH } from "./shapes.ts";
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

interface Loaded {
  readonly inputs: Record<string, Input>;
  readonly reading: Arrangement;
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

  /** Reads, checks and converts the inputs, and brings their batch axes to the front. */
  async #load(payload: Payload, submit: Submit, warn: (message: string) => void): Promise<Loaded> {
    const { common } = this;
    const configured = this.#configured;
    const arrived: (Arrived & { target: Target })[] = [];
    for (const [field, spec] of this.#inputs) {
      let sent = payload.inputs.get(field);
      if (!sent && spec.optional) continue;
      if (!sent) refuse(field, `${field} is missing. ${spec.description}`);
      if ("text" in sent) {
        const frames = allowedLengths(configured.sizes, spec.shape.at(-1) as string);
        sent = await readText(field, spec, sent.text, common, frames, warn);
      }
      const isFirst = field === this.#first;
      const array = describeInput(
        field,
        spec,
        sent,
        common,
        isFirst ? common.shape : undefined,
        warn,
      );
      const target = targetOf(field, spec, array, common);
      arrived.push({
        field,
        spec,
        array,
        target,
        isFirst,
        packed: spec.kind === "bits" && target === "bytes",
      });
    }

    const readings = arrange(arrived, configured, common);
    const converted: Converted[] = [];
    for (const [at, { field, array, target }] of arrived.entries()) {
      const pending = convert(array, target, submit);
      converted.push(pending instanceof Promise ? await pending : pending);
      const shape = readings[0].moved[at] > 0 ? array.shape : readings[0].shapes[at];
      const { dtype, data, utterances } = array;
      checkElements(field, { dtype, shape, data, utterances }, target, converted[at], warn);
    }

    const inputsOf = ({ shapes, repeats }: Arrangement): Record<string, Input> => {
      const inputs: Record<string, Input> = {};
      arrived.forEach(({ field, array: { utterances } }, at) => {
        const { dtype, data, largest } = converted[at];
        inputs[field] = {
          dtype,
          data,
          shape: shapes[at],
          repeat: repeats[at],
          largest,
          utterances,
        };
      });
      return inputs;
    };
    const reading = settle(readings, arrived, (each) =>
      configured.derive?.(each.matcher.sizes, inputsOf(each)),
    );
    for (const message of reading.warnings) warn(message);
    const inputs = inputsOf(reading);
    for (const [at, moved] of reading.moved.entries()) {
      const { field } = arrived[at];
      if (moved > 0)
        inputs[field] = { ...inputs[field], data: await batchToFront(inputs[field], moved) };
    }
    return { inputs, reading };
  }

  #explained(error: InputError, { inputs }: Payload): InputError {
    const [field, spec] =
      this.#inputs.find(([name]) => name === error.errors[0].field) ??
      this.#inputs.find(([name]) => name === this.#first) ??
      [];
    const sent = field && inputs.get(field);
    if (!spec || !(sent instanceof Uint8Array)) return error;
    const frames = allowedLengths(this.#configured.sizes, spec.shape.at(-1) as string);
    return explainRaw(error, spec, sent.length, this.common, frames);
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
      loaded = await this.#load(payload, submit, warn);
    } catch (error) {
      throw error instanceof InputError ? this.#explained(error, payload) : error;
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
      const hasBytes = wanted.some(([, { dtype }]) => dtype === "uint8") || undefined;
      const batchRanks =
        reading.batchAxis === "last"
          ? wanted.map(([, spec]) =>
              spec.shape[0] === BATCH ? extent.batch(spec.batchOf).length : 0,
            )
          : undefined;
      return { outputs, failed: countFailed(results.outputs.ok), hasBytes, warnings, batchRanks };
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
