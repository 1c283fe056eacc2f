/**
 * The one declaration of an operation. Its route, checks, formats and OpenAPI entry derive from it.
 */
import type { z } from "zod";
import type { Submit } from "../kernels/job.ts";
import type { StateText } from "./state-text.ts";
import type { Utterance } from "./utterances.ts";

/** Axis names. A leading "..." is the batch, which comes back unchanged. */
export type Shape = readonly string[];

/** An array that the caller sends. Its kind settles the dtypes taken and the checks made. */
export interface InputSpec {
  /**
   * - `llr`: any real dtype but `uint8`, no NaN. It arrives as `int8` or `float32`.
   * - `bits`: 0 or 1, or bytes under `packed`. It arrives as `uint8`, still packed if it came so.
   * - `real`: finite. It arrives as `float32`. A `variance` or `probability` is not negative.
   * - `bytes`: whole numbers from 0 to 255, such as any file. It arrives as `uint8`.
   * - `whole`: a whole number from 0 to 2^24. It arrives as `float32`, with its `largest`.
   * - `count`: finite and not negative. It arrives as `uint8` if it came so, or else `float32`.
   * - `log-likelihood`: no NaN. It arrives as `float32`.
   * - `complex`: finite, of any dtype. It arrives as `complex64`.
   * - `real-or-complex`: whichever of those it came as.
   * - `samples`: likewise, and it may come as a radio saves it. Raw, it is complex by default.
   */
  readonly kind:
    | "llr"
    | "bits"
    | "bytes"
    | "real"
    | "variance"
    | "whole"
    | "count"
    | "probability"
    | "log-likelihood"
    | "complex"
    | "real-or-complex"
    | "samples";
  readonly shape: Shape;
  readonly description: string;
  readonly optional?: boolean;
  /**
   * Its leading axes need only begin these, which are usually just the batch. Each entry then
   * serves all that lies along the rest, as one channel does many vectors.
   */
  readonly sharedAlong?: Shape;
  /**
   * It may also come as matrices of different lengths, in a list or an archive. It then arrives as
   * one matrix, with its `utterances`. If they hold no frame, a last axis that the settings leave free
   * has no length, so name that in `mayBeEmpty`.
   */
  readonly utterances?: boolean;
}

/** An input after its checks: row-major, little-endian and aligned. */
export interface Input {
  readonly dtype: "int8" | "uint8" | "float32" | "complex64";
  readonly data: Uint8Array;
  readonly shape: readonly number[];
  /** How many consecutive items each entry serves. It is 1 unless the input is shared. */
  readonly repeat: number;
  /** The largest element of a `whole` input that is not empty. */
  readonly largest?: number | undefined;
  /** Of an input that came as a list or an archive. See `utterancesOf`. */
  readonly utterances?: readonly Utterance[] | undefined;
}

/** A field of a record. The arrays are flat. */
export interface RecordField {
  readonly type: "integer" | "number" | "boolean" | "string" | "int32" | "float32" | "records";
  readonly description: string;
  /** Those of nested records. */
  readonly fields?: Readonly<Record<string, RecordField>>;
}

export type RecordValue = number | boolean | StateText | Int32Array | Float32Array | readonly Row[];

/** A record. A field that is undefined is left out. */
export interface Row {
  readonly [field: string]: RecordValue | undefined;
}

export interface OutputSpec {
  /**
   * `bits` is `uint8`, and its last axis shrinks to bytes under `packed`. `state` is a string.
   * `samples` is `complex64`, or `float32` if the first input is real. `records` is a list of
   * objects with these `fields`.
   */
  readonly dtype:
    | "bits"
    | "uint8"
    | "bool"
    | "int32"
    | "int64"
    | "float32"
    | "float64"
    | "complex64"
    | "samples"
    | "state"
    | "records";
  readonly fields?: Readonly<Record<string, RecordField>>;
  readonly shape: Shape;
  /** A shared input, whose leading axes this output has in place of the batch. */
  readonly batchOf?: string;
  readonly description: string;
  /** Given only when `outputs` names it. */
  readonly optional?: boolean;
  /** An optional input. The output is a default one only when that came, or only when it did not. */
  readonly byDefault?: { readonly input: string; readonly came: boolean };
}

/** An output's elements, row-major; a number for a scalar; `StateText` for a `state`. */
export type Output = ArrayBufferView | number | string | readonly Row[];

/** A large read-only input, parsed once and cached under the hash of its bytes. */
export interface AssetSpec<T> {
  readonly description: string;
  /** The structured JSON forms, for the OpenAPI document. */
  readonly schema: z.ZodType;
  /** It is an array, so text and nested lists reach `load` in the `array` form too. */
  readonly isArray?: boolean;
  /**
   * Parses off the event loop, and throws an `InputError` that says where and why. It may take
   * `source`'s memory. `id` names the content, if the caller has hashed it already.
   */
  load(source: AssetSource, field: string, id?: string): Promise<T>;
  /** The memory that a parsed asset holds, in bytes. */
  size(asset: T): number;
}

export type AssetSource =
  /** A file that is no array format, or a JSON string. */
  | { readonly form: "file"; readonly bytes: Uint8Array }
  /** An array from a file of arrays or `{dtype, shape, base64}`: row-major, little-endian. */
  | {
      readonly form: "array";
      readonly dtype: string;
      readonly shape: readonly number[];
      readonly data: Uint8Array;
      /** For a sparse matrix, unless `isArray`: the place of each value in `data`, within `shape`. */
      readonly sparse?: { readonly row: Int32Array; readonly column: Int32Array };
    }
  /** Any other JSON value: nested lists, or an object. A long one stays `text`: see `jsonOf`. */
  | { readonly form: "json"; readonly value?: unknown; readonly text?: Uint8Array };

type Assets = Record<string, AssetSpec<unknown>>;
type Loaded<A extends Assets> = { [K in keyof A]?: A[K] extends AssetSpec<infer T> ? T : never };

/** A request, less its arrays and its `state`. */
export interface Settings<P extends z.ZodRawShape, A extends Assets, O extends string> {
  readonly parameters: z.output<z.ZodObject<P>>;
  readonly assets: Loaded<A>;
  /** Bit arrays in and out are bytes, first bit on top, each frame padded to a whole byte. */
  readonly packed: boolean;
  /** The bit that a positive LLR favours, in and out. The kernel applies the sign. */
  readonly positiveLlr: 0 | 1;
  /** Whether the caller set this parameter, as opposed to leaving its default. */
  given(name: keyof P & string): boolean;
  wants(output: O): boolean;
  warn(message: string): void;
}

/** A request's arrays, checked against the declared shapes. */
export interface Call<I extends string> {
  /** An optional input that did not come is undefined. */
  readonly inputs: Readonly<Record<I, Input>>;
  /** The leading axes, and their product. If only shared inputs came, they are the first one's. */
  readonly batch: readonly number[];
  readonly items: number;
  /** The length of every named axis of the inputs, and the derived ones. In bits under `packed`. */
  readonly sizes: Readonly<Record<string, number>>;
  /** The caller's `state`, not yet checked. */
  readonly state: StateText | undefined;
  readonly submit: Submit;
  /** As in the settings, but it also knows the defaults that depend on which inputs came. */
  wants(output: string): boolean;
  warn(message: string): void;
  /** Given to an operation that `runsLong`, when a server runs it. */
  readonly watch?: Watch<Results<string>> | undefined;
}

/** What a long run hears from its server, and tells its caller on the way. */
export interface Watch<Progress> {
  /** Why the run should end now with what it has, once that is so. */
  stopCause(): string | undefined;
  report(progress: Progress): void;
}

export interface Results<O extends string> {
  /** Every wanted output, and `ok` whenever it is declared. */
  readonly outputs: Partial<Record<O, Output>>;
  /** The lengths of output axes that neither the settings nor the inputs fixed. */
  readonly sizes?: Readonly<Record<string, number>>;
  /** Whether `samples` outputs are complex, where the first input does not tell. */
  readonly complex?: boolean;
}

/** An operation bound to its settings. It is reused for requests that have the same ones. */
export interface Configured<I extends string, O extends string> {
  /**
   * Axis lengths that the settings fix. A list allows any of its lengths, the first being the one
   * that a flat array is split by when several would do. Other axes take the input's length.
   */
  readonly sizes: Readonly<Record<string, number | readonly number[]>>;
  /** Free axes that may have no length, as a chunk of a stream may. */
  readonly mayBeEmpty?: readonly string[];
  /**
   * The shape of a flat first input of `count` elements, in place of a split into whole frames. It
   * may hold more than came: `run` then finds the input's `data` short.
   */
  shapeOfFlat?(count: number, warn: (message: string) => void): readonly number[];
  /** Output axes that these settings leave out, as diagonal covariances do their columns. */
  readonly withoutAxes?: readonly string[];
  /** Optional outputs that these settings make default ones. */
  readonly alsoByDefault?: readonly O[];
  /** `batchOf`, for the outputs whose leading axes depend on the settings. */
  readonly batchOf?: Readonly<Partial<Record<O, string>>>;
  /** The output axes that follow from the inputs'. It may refuse, before the outputs are weighed. */
  derive?(
    sizes: Readonly<Record<string, number>>,
    inputs: Readonly<Record<I, Input>>,
  ): Record<string, number>;
  run(call: Call<I>): Promise<Results<O>>;
}

export interface Operation<
  P extends z.ZodRawShape = z.ZodRawShape,
  A extends Assets = Assets,
  I extends string = string,
  O extends string = string,
> {
  /** Under `/v1/`, such as `ldpc/decode`. */
  readonly path: string;
  readonly summary: string;
  /** The model and its conventions, in Markdown. */
  readonly description: string;
  /** Scalars and short lists, each with a `.describe()`. */
  readonly parameters: P;
  /** Options of a sibling operation, which draw a warning here in place of a refusal. */
  readonly ignores?: readonly string[];
  /** Its fixed bounds, for `/v1/limits`. A name has one value across all operations. */
  readonly limits?: Readonly<Record<string, number>>;
  readonly assets?: A;
  /** The readers of its assets, where they depend on its parameters. */
  assetsFor?(parameters: z.output<z.ZodObject<P>>): A;
  /** A parameter that holds another operation's fields. Assets may come inside it too. */
  readonly nests?: keyof P & string;
  /** It heeds `Call.watch`, and so can stream its progress. */
  readonly runsLong?: boolean;
  /** The first is what a bare body means. */
  readonly inputs: Readonly<Record<I, InputSpec>>;
  /** Describes `state`, when the operation takes one. */
  readonly state?: string;
  /** The first is what a raw or `.npy` reply holds. */
  readonly outputs: Readonly<Record<O, OutputSpec>>;
  /** A JSON request and part of its reply. The tests send it. */
  readonly example: {
    readonly request: Readonly<Record<string, unknown>>;
    readonly reply: Readonly<Record<string, unknown>>;
  };
  configure(settings: Settings<P, A, O>): Configured<I, O> | Promise<Configured<I, O>>;
}

/** Infers a declaration's types, so that `configure` and `run` are checked against it. */
export function defineOperation<
  P extends z.ZodRawShape,
  I extends string,
  O extends string,
  A extends Assets = Record<never, never>,
>(operation: Operation<P, A, I, O>): Operation {
  return operation as unknown as Operation;
}
