/** A call's inputs, from as they were sent to as `run` gets them. */
import { type Converted, convert, type Target } from "../kernels/arrays/convert.ts";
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
import type { Configured, Input, InputSpec, Operation } from "./operation.ts";
import { allowedLengths } from "./shapes.ts";
import type { StateText } from "./state-text.ts";

/** What differs between the calls that share their settings. */
export interface Payload {
  readonly inputs: ReadonlyMap<string, Sent>;
  readonly state?: StateText | undefined;
  /** What reading the payload gave cause to say. */
  readonly warnings?: readonly string[];
}

export interface Loaded {
  readonly inputs: Record<string, Input>;
  readonly reading: Arrangement;
}

export class InputLoader {
  readonly #common: CommonFields;
  readonly #configured: Configured<string, string>;
  readonly #first: string;
  /** Shared ones first, since they tell how to split a flat array. */
  readonly #inputs: readonly (readonly [string, InputSpec])[];

  constructor({ inputs }: Operation, common: CommonFields, configured: Configured<string, string>) {
    this.#common = common;
    this.#configured = configured;
    this.#first = Object.keys(inputs)[0];
    this.#inputs = Object.entries(inputs).sort(
      ([, a], [, b]) => Number(!a.sharedAlong) - Number(!b.sharedAlong),
    );
  }

  /** Reads, checks and converts the inputs, and brings their batch axes to the front. */
  async load(payload: Payload, submit: Submit, warn: (message: string) => void): Promise<Loaded> {
    const common = this.#common;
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

  /** Adds to a refusal from `load` how raw bytes were read, if they were. */
  explained(error: unknown, { inputs }: Payload): unknown {
    if (!(error instanceof InputError)) return error;
    const [field, spec] =
      this.#inputs.find(([name]) => name === error.errors[0].field) ??
      this.#inputs.find(([name]) => name === this.#first) ??
      [];
    const sent = field && inputs.get(field);
    if (!spec || !(sent instanceof Uint8Array)) return error;
    const frames = allowedLengths(this.#configured.sizes, spec.shape.at(-1) as string);
    return explainRaw(error, spec, sent.length, this.#common, frames);
  }
}
