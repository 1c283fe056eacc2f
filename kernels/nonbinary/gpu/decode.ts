/** The launch plan of the non-binary LDPC decoder: a work group for each frame. */

import { fieldOf } from "../../gf/field.ts";
import type { GpuKernel, Step } from "../../gpu/kernel.ts";
import type { Job, Plan } from "../../job.ts";
import { uniforms } from "../../random/seeded.ts";
import { ARITHMETICS, SOURCES } from "../plan.ts";

const GROUP_ITEMS = 256;
const SHARED_BYTES = 4608;
const FILES = [
  ...["llr/quantize.cl", "llr/typical.cl", "ldpc/gpu/elementary.cl"],
  ...["rules.cl", "frames.cl", "flood.cl"].map((file) => `nonbinary/gpu/${file}`),
];
/** The noise on each frame of a trial, as a share of the signal. The last frame has no signal. */
const TRIAL_NOISE = [1.2, 1.5, 100];

/** The zero codeword under noise that most codes correct, and noise alone. */
function trial(plan: Plan): Job {
  const source = SOURCES[plan.settings.source];
  const { m, positiveLlr } = plan.settings;
  const items = TRIAL_NOISE.length;
  const length = plan.inputs.channel / (source === "int8" ? 1 : 4);
  const channel = new (source === "int8" ? Int8Array : Float32Array)(items * length);
  const uniform = uniforms(2);
  for (let i = 0; i < channel.length; i++) {
    const spread = TRIAL_NOISE[Math.floor(i / length)];
    const noise = Math.min(spread, 2) * (2 * uniform() - 1);
    const signal = spread < 2 ? 1 : 0;
    const cost = 3 * (noise + (i % (1 << m) === 0 ? 0 : 2 * signal));
    const llr = (positiveLlr ? -3 : 3) * (signal + noise);
    channel[i] = source === "costs" ? cost : source === "probabilities" ? Math.exp(-cost) : llr;
  }
  return { plan, items, inputs: { channel } };
}

export const nonbinaryGpuDecoder: GpuKernel = {
  plan({ settings: s, tables, tablesId, outputs }, limits) {
    const { m, n, arithmetic, source, packed } = s;
    const inBytes = ARITHMETICS[arithmetic] === "int8 Min-Max";
    if (limits.maxGroupSize < GROUP_ITEMS || limits.sharedBytes < SHARED_BYTES) return undefined;
    // The iterations would magnify a division that rounds differently.
    if (!limits.exactFloats && (!inBytes || s.posterior)) return undefined;
    const [k, rows] = [tables.info.length, tables.rowStart.length - 1];
    const messageBytes = (inBytes ? 1 : 4) << m;
    const hasInnerEdges = tables.columnStart.some((end, at, all) => end - all[at - 1] > 2);
    const frames = ["channel", "priors", "scales"];
    const launches: [entry: string, wanted: number | boolean, args: Step["args"]][] = [
      ["readLlrs", source < 2, [...frames, n, m, k, 1 - source, { float: 1 - 2 * s.positiveLlr }]],
      ["readTables", source >= 2, [...frames, "impossible", n, m, source]],
      [
        "flood",
        true,
        [
          ...["priors", "messages", "others", "totals", "decisions", "rowStart", "column"],
          ...["coefficient", "columnStart", "columnEdge", "products", "ok", "iterations"],
          ...[n, m, rows, s.rowWeight, Number(hasInnerEdges), s.maxIterations, s.earlyStop],
        ],
      ],
      [
        "writeSymbols",
        s.symbols || s.bits,
        ["decisions", "info", "symbols", "bits", n, m, k, 1, s.symbols, outputs.bits, packed],
      ],
      [
        "writeSymbols",
        s.codeword || s.codewordBits,
        [
          "decisions",
          "info",
          "codeword",
          "codewordBits",
          n,
          m,
          n,
          0,
          s.codeword,
          outputs.codewordBits,
          packed,
        ],
      ],
      ["writePosteriors", s.posterior, ["totals", "scales", "posterior", n, m]],
    ];
    const entries = launches
      .map(([entry]) => entry)
      .filter((entry) => !inBytes || entry !== "readTables");
    return {
      variant: {
        title: `non-binary LDPC, ${ARITHMETICS[arithmetic]}`,
        sources: FILES,
        defines: { ARITHMETIC: arithmetic, WORD_BYTES: inBytes ? 1 : 4 },
        entries: Object.fromEntries(entries.map((entry) => [entry, GROUP_ITEMS])),
      },
      tables: {
        id: `${tablesId} gpu`,
        arrays: { ...tables, products: fieldOf(m, s.polynomial).products },
      },
      scratch: (items) => ({
        priors: items * n * messageBytes,
        totals: items * n * messageBytes,
        messages: items * tables.column.length * messageBytes,
        others: items * tables.column.length * messageBytes,
        decisions: items * n,
        scales: items * 4,
      }),
      steps: (groups) =>
        launches
          .filter(([, wanted]) => wanted)
          .map(([entry, , args]) => ({ entry, groups, groupSize: GROUP_ITEMS, args })),
    };
  },
  trial,
};
