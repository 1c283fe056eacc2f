/** Seeded half slots: a loaded TD-SCDMA cell, and a mild channel for any plan. */
import type { Job, Plan } from "../job.ts";
import { complexNormals, uniforms } from "../random/seeded.ts";
import { type Bursts, type Channel, sendBursts, shapeCodes, signatureOf } from "./bursts.ts";
import { type Link, streamsOf } from "./link.ts";
import { type CdmaInput, type CdmaOutput, type CdmaPlan, linkOf } from "./plan.ts";

const SCRAMBLING = [-1, 1, -1, -1, -1, 1, -1, -1, 1, -1, 1, 1, -1, 1, -1, -1];
export const CELL_DELAY = 40;

export interface Cell {
  readonly items: number;
  /** Over all antennas together. */
  readonly ebN0Db: number;
  readonly users?: number;
  readonly antennas?: number;
  /** With 1, there is no echo. */
  readonly taps?: 1 | 2;
  /** Offsets are uniform within this many hertz of 0. */
  readonly mostOffset?: number;
  readonly seed?: number;
}

/** Sylvester's Hadamard rows, scrambled and turned by a quarter at each chip. */
function cellCodes(users: number): Float32Array {
  const codes = new Float32Array(2 * 16 * users);
  for (let at = 0; at < 16 * users; at++) {
    const q = at % 16;
    const flips = [...((at >> 4) & q).toString(2)].filter((bit) => bit === "1").length + (q >> 1);
    codes[2 * at + (q & 1)] = SCRAMBLING[q] * (-1) ** flips;
  }
  return codes;
}

/** QPSK over a direct path and an echo of half its power, with every user at unit energy. */
export function cellBursts(cell: Cell): Bursts {
  const { items, users = 16, antennas = 2, taps = 2, mostOffset = 0 } = cell;
  const link: Link = {
    ...{ antennas, taps, chips: 16, upsampling: 8, samples: 3072, symbolCount: 22 },
    ...{ chipRate: 1.28e6, rollOff: 0.22 },
    spreadingFactors: new Array(users).fill(16),
    bitsPerSymbol: new Array(users).fill(2),
  };
  const next = uniforms(cell.seed ?? 1);
  const count = items * users * antennas * taps;
  const channel: Channel = {
    codes: cellCodes(users),
    tapGains: complexNormals(count, 1, next).map((x, at) => x / Math.sqrt(1 + ((at >> 1) % taps))),
    tapDelays: new Float32Array(count).map((_, t) => (t % taps) * Math.ceil(CELL_DELAY * next())),
    frequencyOffsets: new Float32Array(items * users).map(() => mostOffset * (2 * next() - 1)),
  };
  const shaped = shapeCodes(link, channel.codes);
  for (let sender = 0; sender < items * users; sender++) {
    let energy = 0;
    for (let row = sender * antennas; row < (sender + 1) * antennas; row++) {
      for (const part of signatureOf(link, channel, row, shaped[sender % users])) {
        energy += part * part;
      }
    }
    const parts = 2 * antennas * taps;
    for (let at = 0; at < parts; at++) channel.tapGains[sender * parts + at] /= Math.sqrt(energy);
  }
  return sendBursts(link, channel, 10 ** (-cell.ebN0Db / 10) / 2, next);
}

export function burstsJob(plan: CdmaPlan, bursts: Bursts): Job<CdmaInput, CdmaOutput> {
  const { items, received, codes, tapGains, tapDelays, frequencyOffsets } = bursts;
  const noiseVariance = Float32Array.of(bursts.noiseVariance);
  const offsets = plan.inputs.frequencyOffsets > 0 && { frequencyOffsets };
  const inputs = { received, codes, tapGains, tapDelays, noiseVariance, ...offsets };
  return { plan, items, inputs, repeats: { codes: items, noiseVariance: items } };
}

/**
 * Each stream leans on a chip of its own, and its other chips and its echoes are the weaker the
 * denser the constellation, so that no estimate comes near a boundary.
 */
export function mildBursts(link: Link, items: number, delay: number, mostOffset: number): Bursts {
  const next = uniforms(1);
  const users = link.spreadingFactors.length;
  const leak = 0.03 / 2 ** Math.max(...link.bitsPerSymbol);
  const codes = complexNormals(users * link.chips, leak / link.chips, next);
  const taken = new Set<number>();
  const byEnd = streamsOf(link).sort((a, b) => a.firstChip + a.chips - b.firstChip - b.chips);
  for (const { user, firstChip } of byEnd) {
    let chip = firstChip;
    while (taken.has(chip)) chip++;
    taken.add(chip);
    codes[2 * (user * link.chips + chip)] += 1;
  }
  const count = items * users * link.antennas * link.taps;
  const tapGains = complexNormals(count, leak / link.taps, next);
  for (let t = 0; t < count; t += link.taps) {
    const angle = 2 * Math.PI * next();
    tapGains.set([Math.cos(angle), Math.sin(angle)], 2 * t);
  }
  const tapDelays = new Float32Array(count).map((_, t) =>
    t % link.taps === 0 ? 0 : Math.round(delay * next()),
  );
  const frequencyOffsets = new Float32Array(items * users).map(() => mostOffset * (2 * next() - 1));
  return sendBursts(link, { codes, tapGains, tapDelays, frequencyOffsets }, leak, next);
}

/** A GPU's known-answer test. */
export function cdmaTrial(plan: Plan): Job {
  const { mostDelay, hasOffsets, chipRate } = plan.settings;
  const bursts = mildBursts(linkOf(plan), 2, mostDelay, (hasOffsets * chipRate) / 1000);
  return burstsJob(plan as CdmaPlan, bursts);
}
