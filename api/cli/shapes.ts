/** Reads a call's shapes from its files' headers, by the rules that a server applies to the whole. */
import { type Arrangement, type Arrived, arrange } from "../../handlers/arrange.ts";
import { assetSpecs, configure } from "../../handlers/bound.ts";
import { InputError } from "../../handlers/errors.ts";
import { explainRaw } from "../../handlers/inputs.ts";
import type { Configured, InputSpec } from "../../handlers/operation.ts";
import { ScalarChecker, type Scalars } from "../../handlers/parameters.ts";
import { allowedLengths, reshape } from "../../handlers/shapes.ts";
import { product } from "../../kernels/arrays/ndarray.ts";
import { packedLength } from "../../kernels/job.ts";
import { readAssetFile } from "../formats/asset-file.ts";
import { FieldCollector } from "../formats/fields.ts";
import { layoutOf } from "../formats/layout.ts";
import { METADATA } from "../formats/recording.ts";
import { type ArrayFile, openArray } from "./arrays.ts";
import { outputsOf, type Request } from "./request.ts";
import { Source } from "./source.ts";

/** Its message completes "It was not cut into pieces, because". */
export class Uncuttable extends Error {}

export interface Opened {
  readonly field: string;
  readonly spec: InputSpec;
  readonly file: ArrayFile;
  readonly shape: readonly number[];
}

type Settings = Configured<string, string>;

/** What is known where an asset lies with the server: no length. */
const UNKNOWN_SIZES = { sizes: {} } as Settings;
/** The length that a row of unknown length is checked with. */
const SOME_VALUES = 24;

export function scalarsOf({ operation, values, files }: Request, sampleRate?: number): Scalars {
  const collector = new FieldCollector(layoutOf(operation));
  for (const [name, value] of values) collector.addJson(name, value);
  for (const [name, bytes] of files) collector.addFile(name, bytes, false);
  return new ScalarChecker(operation).check(collector.fields.scalars ?? new Map(), { sampleRate });
}

export class Shapes {
  scalars: Scalars;
  configured: Settings = UNKNOWN_SIZES;
  reading!: Arrangement;
  /** In their declared order. An open-ended first one has the shape of one frame. */
  inputs: Opened[] = [];
  readonly warnings: string[] = [];
  readonly #request: Request;
  readonly #assets: Record<string, unknown> = {};

  private constructor(request: Request) {
    this.#request = request;
    this.scalars = scalarsOf(request);
  }

  static async of(request: Request): Promise<Shapes> {
    const shapes = new Shapes(request);
    await shapes.#read();
    return shapes;
  }

  /** Whether the first input is a pipe that does not tell its length. */
  get isOpenEnded(): boolean {
    return this.inputs[0].file.shape === undefined;
  }

  async configure(changes: Readonly<Record<string, unknown>> = {}): Promise<Settings> {
    if (this.scalars.references.size > 0) return UNKNOWN_SIZES;
    const scalars = { ...this.scalars, parameters: { ...this.scalars.parameters, ...changes } };
    const { all } = outputsOf(this.#request);
    return configure(this.#request.operation, scalars, this.#assets, all, []);
  }

  async #read(): Promise<void> {
    const { operation, inputs, values, assets } = this.#request;
    const [first, ...others] = Object.keys(operation.inputs).filter(
      (field) => inputs.has(field) || values.has(field),
    );
    if (!first) throw new Uncuttable("it holds no input");
    const isRecording = operation.inputs[first].kind === "samples";
    const recording = isRecording ? await this.#open(first) : undefined;
    if (recording) this.scalars = scalarsOf(this.#request, recording.sampleRate);
    for (const [name, spec] of Object.entries(assetSpecs(operation, this.scalars))) {
      const bytes = assets.get(name);
      if (bytes)
        this.#assets[name] = await spec.load(
          await readAssetFile(new Uint8Array(bytes), name, spec.isArray),
          name,
        );
    }
    this.configured = await this.configure();
    for (const field of [first, ...others]) {
      const file = (field === first && recording) || (await this.#open(field));
      if (!file.shape && field !== first) throw new Uncuttable(`${field} does not tell its length`);
      const spec = operation.inputs[field];
      this.inputs.push({ field, spec, file, shape: this.#shapeOf(field, spec, file) });
    }
    const isMissing = ([field, { optional }]: [string, InputSpec]): boolean =>
      !optional && field !== first && !others.includes(field);
    const [missing, spec] = Object.entries(operation.inputs).find(isMissing) ?? [];
    if (missing)
      throw new InputError([
        { field: missing, message: `${missing} is missing. ${spec?.description}` },
      ]);
    this.#arrange();
  }

  async #open(field: string): Promise<ArrayFile> {
    const { operation, inputs, values, files } = this.#request;
    const source = inputs.get(field) ?? Source.of(field, Buffer.from(values.get(field) as string));
    const axis = operation.inputs[field].shape.at(-1) as string;
    const { common } = this.scalars;
    const reading = {
      operation,
      field,
      common: inputs.has(field) ? common : { ...common, dtype: undefined },
      frames: allowedLengths(this.configured.sizes, axis),
      warn: (message: string) => void this.warnings.push(message),
    };
    const file = await openArray(source, reading, files.get(METADATA));
    if (file?.shape?.every(Number.isInteger) ?? file) return file as ArrayFile;
    throw new Uncuttable(`${source.name} is not a plain array`);
  }

  #isPacked({ kind }: InputSpec): boolean {
    return kind === "bits" && !!this.scalars.common.packed;
  }

  #shapeOf(field: string, spec: InputSpec, { shape }: ArrayFile): readonly number[] {
    const [first] = Object.keys(this.#request.operation.inputs);
    const given = field === first ? this.scalars.common.shape : undefined;
    if (shape && given && shape.length > 1) throw new Uncuttable("--shape is for flat files");
    if (shape) return given ? reshape(field, product(shape), given) : shape;
    if (given?.lastIndexOf(-1) === 0 && given.length > 1) return given.with(0, 1);
    if (given) throw new Uncuttable("--shape does not begin with -1 and a frame's length");
    const lengths = spec.shape.slice(1).map((axis) => allowedLengths(this.configured.sizes, axis));
    if (lengths.some(({ length }) => length === 0)) return [SOME_VALUES];
    const frame = lengths.map(([length]) => length);
    const last = frame.at(-1) as number;
    if (lengths.some(({ length }) => length > 1)) {
      this.warnings.push(`${field} is flat, and was split by ${last}. Set shape to confirm it.`);
    }
    return [1, ...frame.with(-1, this.#isPacked(spec) ? packedLength(last) : last)];
  }

  #arrange(): void {
    const { common } = this.scalars;
    const [first] = this.inputs;
    const sorted = this.inputs.toSorted((a, b) => +!a.spec.sharedAlong - +!b.spec.sharedAlong);
    const arrived = sorted.map(({ field, spec, file: { matlab }, shape }) => {
      const array = { shape, matlab } as Arrived["array"];
      return { field, spec, array, packed: this.#isPacked(spec), isFirst: field === first.field };
    });
    let readings: Arrangement[];
    try {
      readings = arrange(arrived, this.configured, common);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (this.isOpenEnded) throw new Uncuttable("a pipe does not tell its length");
      const { spec, file } = first;
      const frames = allowedLengths(this.configured.sizes, spec.shape.at(-1) as string);
      throw file.isRaw
        ? explainRaw(error, spec, file.source.size as number, common, frames)
        : error;
    }
    if (readings.some(({ batchAxis }) => batchAxis === "last")) {
      throw new Uncuttable("its frames lie in columns");
    }
    [this.reading] = readings;
    this.warnings.push(...this.reading.warnings);
    this.inputs = this.inputs.map((input) => ({
      ...input,
      shape: this.reading.shapes[sorted.indexOf(input)],
    }));
  }
}
