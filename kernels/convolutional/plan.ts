/** The jobs of the convolutional encoder and the Viterbi decoder. */
import { bitBytes, definePlan, type Plan } from "../job.ts";
import { type Code, memoryOf, type Termination, tailOf, tapsOf, valuesIn } from "./code.ts";
import { groupMatrices, matrixTables } from "./matrices.ts";

/** `method` is the kernels' number for it. `cost` is its time against that of radix 4. */
const METHODS = {
  radix4: { method: 1, cost: 1 },
  radix2: { method: 0, cost: 3 },
  "matrix-radix2": { method: 2, cost: 5, stages: 1, twists: 1 },
  "matrix-radix4": { method: 3, cost: 8, stages: 2, twists: 0 },
  "matrix-radix4-grouped": { method: 3, cost: 5, stages: 2, twists: 4 },
} as const;

export type Algorithm = keyof typeof METHODS;
export const ALGORITHMS = Object.keys(METHODS) as [Algorithm, ...Algorithm[]];

/** The bits of each value, in the order of Source in reader.h. */
export const SOURCES = { float32: 32, int8: 8, bits: 8, packed: 1 } as const;
export type Source = keyof typeof SOURCES;

export type Precision = "int16" | "int32";

/** Up to this many stages, real LLRs get the wide metrics unasked. */
const SHORT_STAGES = 64;
/** A thread takes at least this many tiles, which fill its lanes. */
const TILES_AT_ONCE = 32;

type Tables = { readonly id: string; readonly arrays: Plan["tables"] };

function codeTables(code: Code): Tables {
  const arrays = { generators: Int32Array.from(tapsOf(code)), sent: Int32Array.from(code.sent) };
  return { id: `convolutional ${arrays.generators} ${arrays.sent}`, arrays };
}

function codeSettings(code: Code): Record<string, number> {
  const { inverted, generators, sent } = code;
  return { memory: memoryOf(code), outputs: generators.length, period: sent.length, inverted };
}

export interface DecoderOptions {
  readonly code: Code;
  readonly termination: Termination;
  readonly algorithm: Algorithm;
  readonly precision?: Precision | undefined;
  /** The bits that a tile keeps: a multiple of 8 and of the puncturing period. */
  readonly frame: number;
  /** The stages that it searches on each side of them. */
  readonly overlap: number;
  readonly positiveLlr: 0 | 1;
  readonly packed: boolean;
}

/** Consecutive stages of a stream: all that the tiles of some of its bits search. */
export interface Stretch {
  /** Its first stage in the stream. */
  readonly start: number;
  readonly stages: number;
  /** The stages before its first bit. */
  readonly lead: number;
  readonly bits: number;
  /** Whether the stream ends with it. */
  readonly last: boolean;
  /** The values to pass over in its first byte, when they are packed. */
  readonly skip?: number;
  /**
   * The size of `llr`, if that is less than the stretch. The bytes that follow are then the last
   * `settings.more` of `next`, so that overlapping items can be two views of one stream.
   */
  readonly stride?: number;
}

export type DecodePlan = Plan<"llr" | "next", "bits" | "ok">;

/** The largest LLR whose path costs fit 12 bits, as trellis.cpp has it. */
function narrowLimit(code: Code): number {
  return Math.min(Math.floor(4095 / ((2 * memoryOf(code) + 4) * code.generators.length)), 127);
}

/** The word, the range of the LLRs in it, and the scaling that reader.h describes. */
function arithmetic(options: DecoderOptions, source: Source, stretch: Stretch) {
  const narrow = narrowLimit(options.code);
  const isWhole = stretch.start === 0 && stretch.lead === 0 && stretch.last;
  const isShort = isWhole && stretch.stages <= Math.min(SHORT_STAGES, options.frame);
  const needsRoom = source === "float32" ? isShort : source === "int8" && narrow < 127;
  if ((options.precision ?? (needsRoom ? "int32" : "int16")) === "int16") {
    return { wide: false, limit: narrow, octaves: narrow < 100 ? 3 : 4, above: 4, below: 8 };
  }
  return {
    wide: true,
    limit: source === "float32" ? 16383 : 128,
    octaves: 8,
    above: 12,
    below: 20,
  };
}

/** Builds the tables once, for the plans of any stretch. */
export function decodePlans(
  options: DecoderOptions,
): (source: Source, stretch: Stretch) => DecodePlan {
  const { code, termination, algorithm, overlap, frame, packed } = options;
  const form = METHODS[algorithm];
  const plain = codeTables(code);
  const matrices = "stages" in form && matrixTables(groupMatrices(code, form.stages, form.twists));
  const tables = { id: `${plain.id} ${algorithm}`, arrays: { ...plain.arrays, ...matrices } };
  const states = 1 << memoryOf(code);
  const tailBiting = termination === "tail-biting";
  const stageCost = ((states + 32) / 32) * form.cost * (tailBiting ? 2 + states / 16 : 1);
  const everyOutput = (1 << code.generators.length) - 1;

  return (source, stretch) => {
    const { start, stages, lead, bits, skip = 0 } = stretch;
    const values = skip + valuesIn(code, start + stages) - valuesIn(code, start);
    const total = Math.ceil((values * SOURCES[source]) / 8);
    const bytes = stretch.stride ?? total;
    const word = arithmetic(options, source, stretch);
    const tiles = Math.ceil(bits / frame);
    const flips = options.positiveLlr === 1 && (source === "float32" || source === "int8");
    const settings = {
      ...codeSettings(code),
      ...word,
      inverted: code.inverted ^ (flips ? everyOutput : 0),
      method: form.method,
      grouped: algorithm === "matrix-radix4-grouped",
      source: Object.keys(SOURCES).indexOf(source),
      stages,
      phase: start % code.sent.length,
      lead,
      bits,
      frame,
      overlap,
      skip,
      copies: states >> (code.constraintLength - 1),
      startsAtZero: termination === "zero" && start === 0,
      endsAtZero: termination === "zero" && stretch.last,
      tailBiting,
      packed,
      bytes,
      more: total - bytes,
    };
    // A frame's first and last tiles have shapes of their own, and only other frames match them.
    const isEven = stretch.stride !== undefined;
    return definePlan({
      kernel: "convolutional/decode",
      settings,
      tables,
      inputs: { llr: bytes, next: total > bytes ? bytes : 0 },
      outputs: { bits: bitBytes(bits, packed), ok: 1 },
      cost: 30 + (stages + 2 * overlap * (tiles - 1)) * stageCost * (word.wide ? 2 : 1),
      grain: isEven ? Math.ceil(TILES_AT_ONCE / tiles) : TILES_AT_ONCE / (tiles > 4 ? 2 : 1),
    });
  };
}

/** Some input bits of a stream. */
export interface EncoderChunk {
  readonly count: number;
  /** Its first stage within the puncturing period. */
  readonly phase: number;
  /** The code bits before it that did not fill a byte. */
  readonly carried: number;
  readonly resumes: boolean;
  readonly last: boolean;
}

export type EncodePlan = Plan<"bits" | "before", "codeword" | "after">;

/** What the encoder keeps between chunks, as encode.cpp describes it. */
export const ENCODER_STATE_BYTES = 2;

/** Also gives the number of code bits, with those carried in and those that will be carried on. */
export function encodePlan(
  { code, termination, packed }: Pick<DecoderOptions, "code" | "termination" | "packed">,
  { last, ...chunk }: EncoderChunk,
): { plan: EncodePlan; length: number } {
  const { count, phase, carried, resumes } = chunk;
  const tail = last ? tailOf(code, termination) : 0;
  const length = carried + valuesIn(code, phase + count + tail) - valuesIn(code, phase);
  const tailBiting = termination === "tail-biting";
  const plan = definePlan({
    kernel: "convolutional/encode",
    settings: { ...codeSettings(code), ...chunk, tail, packed, tailBiting, goesOn: !last },
    tables: codeTables(code),
    inputs: {
      bits: bitBytes(count, packed),
      before: resumes ? ENCODER_STATE_BYTES : 0,
    },
    outputs: {
      codeword: packed ? (last ? Math.ceil : Math.floor)(length / 8) : length,
      after: last ? 0 : ENCODER_STATE_BYTES,
    },
    cost: 30 + length / 6,
    grain: 8,
  });
  return { plan, length };
}
