/** Plans for the 5G NR kernels. Decoding a code block is the LDPC decoder's work. */
import { type CrcSpec, crcSettings } from "../crc/polynomials.ts";
import { definePlan, type Plan } from "../job.ts";
import type { Graph } from "../ldpc/graph.ts";

/** The most bits in one transmission, as in blocks.h. A full slot holds under 2^21. */
export const MAX_SENT_BITS = 2 ** 22;

const bytesFor = (bits: number): number => Math.ceil(bits / 8);
const frameBytes = (bits: number, packed: boolean): number => (packed ? bytesFor(bits) : bits);

export interface BlockEncoding {
  /** The whole base graph, lifted. The kernel computes only the layers that are sent. */
  readonly graph: Graph;
  readonly infoColumns: number;
  /** The block's bits, CRC included and filler not. */
  readonly k: number;
  /** A CRC to attach. The input is shorter than `k` by its width. */
  readonly crc?: CrcSpec;
  readonly e: number;
  readonly modulationOrder: number;
  /** k0 and Ncb of TS 38.212 5.4.2.1. */
  readonly start: number;
  readonly bufferLength: number;
  readonly packedIn: boolean;
  readonly packedOut: boolean;
}

export type EncodePlan = Plan<"bits", "codeword">;

export function encodePlan(encoding: BlockEncoding): EncodePlan {
  const { graph, crc, infoColumns, k, e, modulationOrder, start, bufferLength } = encoding;
  const { packedIn, packedOut } = encoding;
  const { id, z, columns, layerStart, column, shift } = graph;
  const { crcWidth, crcPolynomial } = crcSettings(crc);
  return definePlan({
    kernel: "nr/encode",
    settings: {
      ...{ z, columns, infoColumns, k, crcWidth, crcPolynomial },
      ...{ e, modulationOrder, start, bufferLength, packedIn, packedOut },
    },
    tables: { id, arrays: { layerStart, column, shift } },
    inputs: { bits: frameBytes(k - crcWidth, packedIn) },
    outputs: { codeword: frameBytes(e, packedOut) },
    cost: 500 + column.length * Math.ceil(z / 16) + e / 2,
  });
}

/** How the G bits of a transmission divide: the first blocks have one E, the rest a longer one. */
export interface BlockGroups {
  readonly shorterBlocks: number;
  readonly shorterE: number;
  readonly longerBlocks: number;
  readonly longerE: number;
}

/** A transport block of `size` bits and its CRC, in `blocks` code blocks of `k` bits. */
export interface Segments {
  readonly size: number;
  readonly crc: CrcSpec;
  readonly blocks: number;
  readonly k: number;
}

type Group = "shorter" | "longer";

const sentBits = (groups: BlockGroups): number =>
  groups.shorterBlocks * groups.shorterE + groups.longerBlocks * groups.longerE;

/** A `seed` is c_init of TS 38.211 5.2.1, as a uint32. */
const seedBytes = (scrambled: boolean): number => (scrambled ? 4 : 0);

/** From a transport block to each code block's packed share of it. */
export function segmentPlan(
  { size, crc, blocks }: Segments,
  { shorterBlocks, longerBlocks }: BlockGroups,
  packed: boolean,
): Plan<"bits", Group> {
  const share = bytesFor((size + crc.width) / blocks);
  return definePlan({
    kernel: "nr/segment",
    settings: { size, ...crcSettings(crc), blocks, shorterBlocks, longerBlocks, packed },
    inputs: { bits: frameBytes(size, packed) },
    outputs: { shorter: shorterBlocks * share, longer: longerBlocks * share },
    cost: 100 + size / 4,
  });
}

/** From packed, rate-matched code blocks to the transmission. */
export function concatenatePlan(
  groups: BlockGroups,
  scrambled: boolean,
  packed: boolean,
): Plan<Group | "seed", "codeword"> {
  return definePlan({
    kernel: "nr/concatenate",
    settings: { ...groups, scrambled, packed },
    inputs: {
      shorter: groups.shorterBlocks * bytesFor(groups.shorterE),
      longer: groups.longerBlocks * bytesFor(groups.longerE),
      seed: seedBytes(scrambled),
    },
    outputs: { codeword: frameBytes(sentBits(groups), packed) },
    cost: 400 + sentBits(groups) / (packed ? 32 : 8),
  });
}

export type SplitPlan = Plan<"llr" | "seed", Group>;

/** From a transmission's LLRs to those of its code blocks. */
export function splitPlan(
  groups: BlockGroups,
  scrambled: boolean,
  dtype: "int8" | "float32",
): SplitPlan {
  const llrBytes = dtype === "int8" ? 1 : 4;
  return definePlan({
    kernel: "nr/split",
    settings: { ...groups, scrambled, float: dtype === "float32" },
    inputs: { llr: sentBits(groups) * llrBytes, seed: seedBytes(scrambled) },
    outputs: {
      shorter: groups.shorterBlocks * groups.shorterE * llrBytes,
      longer: groups.longerBlocks * groups.longerE * llrBytes,
    },
    cost: 400 + sentBits(groups),
  });
}

/** From packed, decoded code blocks and their verdicts to the transport block and its verdict. */
export function joinPlan(
  { size, crc, blocks, k }: Segments,
  packed: boolean,
): Plan<"blocks" | "blockOk", "bits" | "ok"> {
  return definePlan({
    kernel: "nr/join",
    settings: { size, ...crcSettings(crc), blocks, k, packed },
    inputs: { blocks: blocks * bytesFor(k), blockOk: blocks },
    outputs: { bits: frameBytes(size, packed), ok: 1 },
    cost: 100 + size / 4,
  });
}
