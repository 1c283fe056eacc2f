/** Settles a request's link from its options and shapes, and refuses those that cannot be. */
import { burstLength, type Link, streamsOf } from "../../kernels/cdma/link.ts";
import { type Detection, demandsOf, MOST, usesBands } from "../../kernels/cdma/plan.ts";
import { BITS_PER_SYMBOL } from "../../kernels/modem/constellation.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { counted } from "../wording.ts";
import type { Options } from "./parameters.ts";

export const CDMA_LIMITS = {
  maxCdmaChips: MOST.chips,
  maxCdmaAntennas: MOST.antennas,
  maxCdmaTaps: MOST.taps,
  maxCdmaSamples: MOST.samples,
  maxCdmaDelay: MOST.delay,
  maxCdmaPeriods: MOST.symbols,
  maxCdmaWorkingBytes: 64 << 20,
} as const;

function within(limit: keyof typeof CDMA_LIMITS, value: number, field: string, came: string): void {
  if (value <= CDMA_LIMITS[limit]) return;
  refuseOverLimit(field, `${field} ${came}`, limit, CDMA_LIMITS[limit]);
}

function forEachUser<T>(field: string, values: readonly T[], users: number): readonly T[] {
  if (values.length === users) return values;
  if (values.length === 1) return new Array(users).fill(values[0]);
  const came = `${field} has ${values.length} values, but codes has ${counted(users, "user")}`;
  return refuse(field, `${came}. Give one for all, or one for each.`);
}

export function settleLink(options: Options, sizes: Readonly<Record<string, number>>): Link {
  const { users, antennas, taps, chips, samples } = sizes;
  const { upsampling, symbolCount, chipRate, rollOff } = options;
  within("maxCdmaChips", chips, "codes", `has ${chips} chips`);
  within("maxCdmaAntennas", antennas, "received", `has ${antennas} antennas`);
  within("maxCdmaTaps", taps, "tapGains", `has ${taps} taps`);
  within("maxCdmaSamples", samples, "received", `has ${samples} samples`);
  if (users > chips) {
    const came = `codes has ${users} users of ${counted(chips, "chip")}`;
    refuse("codes", `${came}, but there can be no more users than chips.`);
  }
  const factors = forEachUser("spreadingFactors", options.spreadingFactors ?? [chips], users);
  const misfit = factors.find((factor) => chips % factor !== 0);
  if (misfit !== undefined) {
    const rule = `each must divide the ${chips} chips of codes`;
    refuse("spreadingFactors", `spreadingFactors holds ${misfit}, but ${rule}.`);
  }
  const modulations = forEachUser("modulation", options.modulation, users);
  const link: Link = {
    ...{ antennas, taps, chips, upsampling, samples, symbolCount, chipRate, rollOff },
    spreadingFactors: factors,
    bitsPerSymbol: modulations.map((name) => BITS_PER_SYMBOL[name]),
  };
  const streams = streamsOf(link).length;
  if (streams > chips) {
    const came = `spreadingFactors puts ${streams} symbols in a period of ${chips} chips`;
    refuse("spreadingFactors", `${came}, but there can be no more symbols than chips.`);
  }
  return link;
}

export function checkDelay(link: Link, longestDelay: number): void {
  within("maxCdmaDelay", longestDelay, "tapDelays", `reaches ${longestDelay}`);
  const needed = burstLength(link) + longestDelay;
  if (needed <= link.samples) return;
  const rule = "(symbolCount × chips + 15) × upsampling + 1 + the longest of tapDelays";
  const sum = `(${link.symbolCount} × ${link.chips} + 15) × ${link.upsampling} + 1 + ${longestDelay}`;
  refuse(
    burstLength(link) > link.samples ? "received" : "tapDelays",
    `received has ${counted(link.samples, "sample")}, but the bursts take ${rule}: ${sum} = ${needed}.`,
  );
}

export function settleBands(options: Options, link: Link): Pick<Detection, "fftSymbols" | "bands"> {
  const period = link.chips * link.upsampling;
  const periods = Math.ceil(link.samples / period);
  const fftSymbols = options.fftSymbols ?? Math.max(32, 2 ** Math.ceil(Math.log2(periods)));
  const bands = options.bands ?? Math.min(Math.ceil((9 * link.chips) / 8), period);
  if (!usesBands(options.algorithm)) return { fftSymbols, bands };
  within("maxCdmaPeriods", periods, "received", `lasts ${periods} code periods`);
  if (fftSymbols < periods) {
    const rule = `the transform must hold the ${link.samples} samples of received`;
    refuse("fftSymbols", `fftSymbols is ${fftSymbols}, but ${rule}, which takes ${periods}.`);
  }
  const size = fftSymbols * period;
  within("maxCdmaSamples", size, "fftSymbols", `makes a transform of ${size} samples`);
  if (bands < link.chips || bands > period) {
    const rule = `from the ${link.chips} chips of codes to the ${period} samples that they take`;
    refuse("bands", `bands is ${bands}, but it must be ${rule}.`);
  }
  return { fftSymbols, bands };
}

export function checkMemory(link: Link, detection: Detection): void {
  const { bytes } = demandsOf(link, detection);
  const came = `is ${detection.algorithm}, which needs ${bytes} bytes at these sizes`;
  within("maxCdmaWorkingBytes", bytes, "algorithm", came);
}
