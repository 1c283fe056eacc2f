/** The sizes of a transport block (TS 38.212 6.2 and 7.2), and the seed that scrambles it. */

import { CRCS, type CrcSpec } from "../../kernels/crc/polynomials.ts";
import type { BlockGroups, Segments } from "../../kernels/nr/plan.ts";
import { refuse, refuseBoth } from "../errors.ts";
import type { BaseGraphNumber } from "./base-graphs.ts";
import { type CodeBlock, largestBlock, resolveCodeBlock } from "./code-block.ts";
import type { TransportBlockParameters } from "./parameters.ts";
import { checkSentLength } from "./rate-matching.ts";

export interface TransportBlock extends Segments {
  readonly block: CodeBlock;
  /** The CRC that each of several code blocks gets. A lone one ends in the transport block's. */
  readonly blockCrc: CrcSpec | undefined;
  /** The bits in one symbol on every layer. Each E is a multiple of it. */
  readonly unit: number;
  /** c_init, if the transmission is scrambled. */
  readonly seed: number | undefined;
}

interface TransportBlockSettings {
  readonly parameters: TransportBlockParameters;
  given(name: keyof TransportBlockParameters): boolean;
  warn(message: string): void;
}

/** 7.2.2. */
function chooseBaseGraph(size: number, rate: number): BaseGraphNumber {
  if (rate >= 1) {
    const hint = `The MCS tables list it times 1024: for ${rate}/1024 send ${rate / 1024}.`;
    const problem = `targetRate is ${rate}, but a code rate is a fraction below 1.`;
    refuse("targetRate", rate > 1 && rate < 1024 ? `${problem} ${hint}` : problem);
  }
  return size <= 292 || (size <= 3824 && rate <= 0.67) || rate <= 0.25 ? 2 : 1;
}

/** 7.2.1. */
const transportCrc = (size: number): CrcSpec => (size > 3824 ? CRCS["24a"] : CRCS["16"]);

/** C of 5.2.2, and the B bits that are shared out among them. */
function countBlocks(size: number, baseGraph: BaseGraphNumber): { blocks: number; total: number } {
  const total = size + transportCrc(size).width;
  const largest = largestBlock(baseGraph);
  const blocks = total <= largest ? 1 : Math.ceil(total / (largest - CRCS["24b"].width));
  return { blocks, total };
}

function refuseUneven(size: number, baseGraph: BaseGraphNumber): never {
  const { blocks, total } = countBlocks(size, baseGraph);
  const nearest = (step: number): number => {
    for (let other = size + step; ; other += step) {
      const cut = countBlocks(other, baseGraph);
      if (cut.total % cut.blocks === 0) return other;
    }
  };
  return refuse(
    "size",
    `size is ${size}, which cannot be segmented: on base graph ${baseGraph} it takes ${blocks} ` +
      `code blocks, and size plus its CRC, ${total}, must be a multiple of that (TS 38.212 5.2.2). ` +
      `The nearest sizes that can are ${nearest(-1)} and ${nearest(1)}.`,
  );
}

/** TS 38.211 6.3.1.1 and 7.3.1.1. */
function scramblingSeed(settings: TransportBlockSettings): number | undefined {
  const { rnti, scramblingId, codewordIndex } = settings.parameters;
  if (rnti !== undefined && scramblingId !== undefined) {
    return rnti * 2 ** 15 + codewordIndex * 2 ** 14 + scramblingId;
  }
  if (rnti !== undefined || scramblingId !== undefined) {
    const missing = rnti === undefined ? "rnti" : "scramblingId";
    refuse(missing, `${missing} is missing: scrambling takes both rnti and scramblingId.`);
  }
  if (settings.given("codewordIndex")) {
    settings.warn("codewordIndex is ignored: without rnti and scramblingId nothing is scrambled.");
  }
  return undefined;
}

export function resolveTransportBlock(settings: TransportBlockSettings): TransportBlock {
  const { size, targetRate, modulationOrder, layers, bufferLength, tbsLbrm } = settings.parameters;
  if (bufferLength !== undefined && tbsLbrm !== undefined) {
    refuseBoth("tbsLbrm", "bufferLength");
  }
  if (!settings.given("modulationOrder")) {
    settings.warn("modulationOrder is not set, so it is 1, which is right only for pi/2-BPSK.");
  }
  const baseGraph = chooseBaseGraph(size, targetRate);
  const { blocks, total } = countBlocks(size, baseGraph);
  if (total % blocks !== 0) refuseUneven(size, baseGraph);
  const blockCrc = blocks > 1 ? CRCS["24b"] : undefined;
  const k = total / blocks + (blockCrc?.width ?? 0);
  // 5.4.2.1: Nref = TBS_LBRM / (C R_LBRM), where R_LBRM = 2/3.
  const bufferLimit = tbsLbrm && Math.floor((3 * tbsLbrm) / (2 * blocks));
  return {
    size,
    crc: transportCrc(size),
    blocks,
    k,
    block: resolveCodeBlock({ baseGraph, k, bufferLength, bufferLimit }),
    blockCrc,
    unit: modulationOrder * layers,
    seed: scramblingSeed(settings),
  };
}

/** 5.4.2.1: shares out the G bits, which `field` gave, among the code blocks. */
export function groupBlocks(transport: TransportBlock, g: number, field: string): BlockGroups {
  const { blocks, unit } = transport;
  checkSentLength(field, g, unit, "modulationOrder times layers");
  const symbols = g / unit;
  if (symbols < blocks) {
    const needs = `${blocks} code blocks need at least ${blocks * unit}`;
    refuse(field, `${field} gives a transport block ${g} bits, but its ${needs}.`);
  }
  const longerBlocks = symbols % blocks;
  return {
    shorterBlocks: blocks - longerBlocks,
    shorterE: unit * Math.floor(symbols / blocks),
    longerBlocks,
    longerE: unit * Math.ceil(symbols / blocks),
  };
}

/** The `seed` input of a kernel that scrambles. */
export function seedInput({ seed }: TransportBlock, items: number): Uint32Array | undefined {
  return seed === undefined ? undefined : new Uint32Array(items).fill(seed);
}
