/** Every multiuser detector but the joint one, on a GPU. */
import { rootsOfUnity } from "../../fft/roots.ts";
import type { GpuKernel, Step } from "../../gpu/kernel.ts";
import { overElements } from "../../gpu/stages.ts";
import type { Plan } from "../../job.ts";
import { rowLengths, shapedLength, streamsOf } from "../link.ts";
import { FIRST_STAGES, linkOf } from "../plan.ts";
import { cdmaTrial } from "../scene.ts";

/** What the kernels' shared arrays hold, and what keeps their indices within 32 bits. */
const MOST = { streams: 16, antennas: 8, bands: 32, period: 512, samples: 1 << 14, taps: 32 };
const TILE_POINTS = 1024;
const SHARED_BYTES = 17 << 10;

const ENTRIES = {
  findScales: 256,
  scaleSamples: 256,
  buildSignatures: 128,
  transformBands: 256,
  cancelShifts: 128,
  returnToTime: 256,
  matchSignatures: 64,
  decideSymbols: 256,
  subtractDecided: 256,
  writeUsers: 256,
};
const SOURCES = [
  ...["modem/constellation.cl", "linalg/team.cl", "linalg/product.cl", "linalg/cholesky.cl"],
  ...["fft/fft.cl", "cdma/gpu/slot.cl", "cdma/gpu/canceller.cl", "cdma/gpu/rake.cl"],
];

/** A plan's settings, and the sizes that follow from them. `bins` is 0 without a canceller. */
type Sizes = Readonly<Record<string, number>>;

function sizesOf(plan: Plan): Sizes {
  const { settings } = plan;
  const link = linkOf(plan);
  return {
    bands: 0,
    ...settings,
    bins: settings.fftSymbols ?? 0,
    streams: streamsOf(link).length,
    period: link.chips * link.upsampling,
    length: shapedLength(link) + settings.mostDelay,
    combines: Number(FIRST_STAGES[settings.firstStage] === "post-fsc"),
    rowSymbols: rowLengths(link).symbols,
    rowBytes: plan.outputs.bits / settings.users,
  };
}

function inGroups(entry: keyof typeof ENTRIES, groups: number, args: Step["args"]): Step {
  return { entry, groups, groupSize: ENTRIES[entry], args };
}

function readingSteps(sizes: Sizes, items: number): Step[] {
  const { users, streams, antennas, taps, chips, upsampling, samples, length, mostDelay } = sizes;
  const count = items * antennas * samples;
  return [
    inGroups("findScales", items, ["tapGains", "scales", 2 * users * antennas * taps]),
    overElements("scaleSamples", count, ["received", "scales", "samples", count, count / items]),
    inGroups("buildSignatures", items * streams, [
      ...["codes", "tapGains", "tapDelays", "frequencyOffsets", "scales", "streams", "pulse"],
      ...["signatures", "inverseEnergies", "steps"],
      ...[users, streams, antennas, taps, chips, upsampling, length, mostDelay],
      { float: sizes.hasOffsets / (sizes.chipRate * upsampling) },
    ]),
  ];
}

function cancellerSteps(sizes: Sizes, items: number): Step[] {
  const { users, streams, antennas, taps, samples, symbolCount, length, mostDelay } = sizes;
  const { period, bins, bands, combines } = sizes;
  const tile = Math.floor(TILE_POINTS / period);
  const count = items * streams * symbolCount;
  return [
    inGroups("transformBands", items * (streams + 1) * antennas * Math.ceil(bins / tile), [
      ...["signatures", "samples", "roots", "binRoots", "periodRoots", "spectra"],
      ...[length, samples, streams, antennas, period, bins, bands, tile],
    ]),
    inGroups("cancelShifts", items * bins * (combines ? streams : antennas), [
      ...["spectra", "tapGains", "tapDelays", "noiseVariance", "scales", "steps", "streams"],
      ...["roots", "parts"],
      ...[users, streams, antennas, taps, mostDelay, period, bins, bands, combines],
      { float: samples / symbolCount },
    ]),
    overElements("returnToTime", count, [
      ...["parts", "binRoots", "inverseEnergies", "soft"],
      ...[count, combines ? 1 : antennas, symbolCount, period, bins],
    ]),
  ];
}

function stepsOf(sizes: Sizes, items: number): Step[] {
  const { users, streams, antennas, samples, symbolCount, period, length } = sizes;
  const { rowBytes, rowSymbols } = sizes;
  const [values, allSamples] = [items * streams * symbolCount, items * antennas * samples];
  const shape = [streams, antennas, samples, symbolCount, period, length];
  const match = (restores: number): Step =>
    inGroups("matchSignatures", values, [
      ...["samples", "signatures", "inverseEnergies", "decided", "soft"],
      ...[...shape, restores],
    ]);
  const cancelling = [
    overElements("decideSymbols", values, [
      ...["soft", "steps", "streams", "decided"],
      ...[values, streams, symbolCount, period],
    ]),
    overElements("subtractDecided", allSamples, [
      ...["decided", "signatures", "samples"],
      ...[allSamples, ...shape],
    ]),
    match(1),
  ];
  const width = Math.max(rowBytes, rowSymbols);
  return [
    ...readingSteps(sizes, items),
    ...(sizes.bins > 0 ? cancellerSteps(sizes, items) : [match(0)]),
    ...(sizes.cancels ? cancelling : []),
    overElements("writeUsers", items * users * width, [
      ...["soft", "steps", "inverseEnergies", "streams", "firstStreams"],
      ...["bits", "ok", "estimate", "symbols"],
      ...[items * users * width, width, users, streams, symbolCount, period, rowBytes, rowSymbols],
      ...[sizes.packed, sizes.estimate, sizes.symbols],
    ]),
  ];
}

function scratchOf(sizes: Sizes, items: number): Record<string, number> {
  const { antennas, streams, samples, symbolCount, length, bins, bands } = sizes;
  const rows = items * streams;
  return {
    scales: 4 * items,
    samples: 8 * items * antennas * samples,
    signatures: 8 * rows * antennas * length,
    inverseEnergies: 4 * rows,
    steps: 4 * rows,
    soft: 8 * rows * symbolCount,
    decided: 8 * rows * symbolCount,
    ...(bins > 0 && {
      spectra: 8 * (rows + items) * antennas * bins * bands,
      parts: 8 * rows * antennas * bins,
    }),
  };
}

export const cdmaGpuDetector: GpuKernel = {
  plan(plan, limits) {
    const sizes = sizesOf(plan);
    const size = sizes.bins * sizes.period;
    const fits = Object.entries(MOST).every(([name, most]) => sizes[name] <= most);
    if (FIRST_STAGES[sizes.firstStage] === "mmse" || !fits || size > MOST.samples) return undefined;
    if (limits.maxGroupSize < 256 || limits.sharedBytes < SHARED_BYTES) return undefined;
    const streams = streamsOf(linkOf(plan));
    const firsts = streams.flatMap(({ firstChip }, index) => (firstChip === 0 ? [index] : []));
    const arrays = {
      pulse: plan.tables.pulse,
      streams: Int32Array.from(streams.flatMap((s) => [s.user, s.firstChip, s.chips, s.bits])),
      firstStreams: Int32Array.from([...firsts, streams.length]),
      ...(size > 0 && {
        roots: rootsOfUnity(size, -1),
        binRoots: rootsOfUnity(sizes.bins, -1),
        periodRoots: rootsOfUnity(sizes.period, -1),
      }),
    };
    return {
      variant: { title: "CDMA", sources: SOURCES, defines: { ON_CHIP: 1 }, entries: ENTRIES },
      tables: { id: `${plan.tablesId} ${sizes.chips} ${sizes.period} ${size}`, arrays },
      scratch: (items) => scratchOf(sizes, items),
      steps: (items) => stepsOf(sizes, items),
    };
  },
  trial: cdmaTrial,
};
