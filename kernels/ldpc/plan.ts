/** Plans for the soft-decision LDPC decoder. */
import { type CrcSpec, crcSettings } from "../crc/polynomials.ts";
import { bitBytes, definePlan, type Plan } from "../job.ts";
import { arithmetic } from "./arithmetic.ts";
import type { Code, Graph } from "./graph.ts";
import { type DecoderOptions, RULES, SCHEDULES } from "./options.ts";

/** How a 5G code block was rate matched (TS 38.212 5.4.2). */
export interface Recovery {
  /** The bits sent, E. */
  readonly e: number;
  readonly modulationOrder: number;
  /** k0 and Ncb: positions in the circular buffer, which starts 2Z into the codeword. */
  readonly start: number;
  readonly bufferLength: number;
  /** The filler bits, as positions in the codeword: K' up to K. */
  readonly fillerStart: number;
  readonly fillerEnd: number;
  /** Whether earlier transmissions come in, and whether their sum with this one goes out. */
  readonly harqIn?: boolean;
  readonly harqOut?: boolean;
}

export interface DecodeRequest {
  readonly code: Code;
  readonly options: DecoderOptions;
  readonly dtype: "int8" | "float32";
  /** The bit that a positive LLR favours, in `llr` and `posterior`. */
  readonly positiveLlr?: 0 | 1;
  /** Whether `bits` and `codeword` are packed. */
  readonly packed?: boolean;
  readonly codeword?: boolean;
  readonly posterior?: boolean;
  /** With it `llr` holds the E bits as sent, and `code.sent` is not used. */
  readonly recovery?: Recovery;
  /** With it `ok` says whether the information bits end in this CRC. */
  readonly crc?: CrcSpec;
}

/**
 * Per item: `llr` [n]; `harqIn` and `harqOut` float32 [Ncb]; `bits` [k]; `ok` one byte;
 * `iterations` one int32; `codeword` [n]; `posterior` float32 [n].
 */
export type DecodePlan = Plan<
  "llr" | "harqIn",
  "bits" | "ok" | "iterations" | "codeword" | "posterior" | "harqOut"
>;

const WIDEST_VECTOR_BYTES = 64;

export function decodePlan(request: DecodeRequest): DecodePlan {
  const { code, options, dtype, recovery, crc, packed = false } = request;
  const { graph } = code;
  const numbers = arithmetic(graph, options);
  const softBuffer = 4 * (recovery?.bufferLength ?? 0);
  const length = recovery?.e ?? code.n;
  const lanes = WIDEST_VECTOR_BYTES / numbers.wordBytes;
  // Without early stopping, a short code is fastest with one frame per lane.
  const perLane = !options.earlyStop && graph.z * (graph.column.length + graph.columns) <= 10_000;
  const frames = perLane ? lanes : Math.floor(lanes / widestDivisor(graph.z, lanes));
  return definePlan({
    kernel: "ldpc/decode",
    tables: {
      id: code.id,
      arrays: {
        layerStart: graph.layerStart,
        column: graph.column,
        shift: graph.shift,
        sent: code.sent,
        info: code.info,
      },
    },
    settings: {
      z: graph.z,
      columns: graph.columns,
      staircase: graph.staircase,
      rule: RULES[options.algorithm],
      schedule: SCHEDULES.indexOf(options.schedule),
      maxIterations: options.maxIterations,
      earlyStop: options.earlyStop,
      ...numbers,
      floatInput: dtype === "float32",
      negate: request.positiveLlr === 1,
      packed,
      codeword: request.codeword ?? false,
      posterior: request.posterior ?? false,
      ...crcSettings(crc),
      ...(recovery && { ...recovery, harqIn: !!recovery.harqIn, harqOut: !!recovery.harqOut }),
    },
    inputs: {
      llr: length * (dtype === "float32" ? 4 : 1),
      harqIn: recovery?.harqIn ? softBuffer : 0,
    },
    outputs: {
      bits: bitBytes(code.k, packed),
      ok: 1,
      iterations: 4,
      codeword: request.codeword ? bitBytes(code.n, packed) : 0,
      posterior: request.posterior ? 4 * code.n : 0,
      harqOut: recovery?.harqOut ? softBuffer : 0,
    },
    cost: 200 + length / 4 + options.maxIterations * iterationNs(graph, options, lanes),
    grain: frames,
  });
}

function widestDivisor(z: number, lanes: number): number {
  let width = Math.min(z, lanes);
  while (z % width !== 0) width--;
  return width;
}

/** One iteration on one frame, with the lanes full. */
function iterationNs(graph: Graph, options: DecoderOptions, lanes: number): number {
  let updates = graph.column.length * (options.schedule === "layered" ? 1 : 2);
  if (options.schedule === "shuffled") {
    for (let layer = 1; layer < graph.layerStart.length; layer++) {
      updates += (graph.layerStart[layer] - graph.layerStart[layer - 1]) ** 2;
    }
  }
  const vectorNs = RULES[options.algorithm] === RULES["min-sum"] ? 2 : 12;
  return (updates * graph.z * vectorNs) / lanes;
}
