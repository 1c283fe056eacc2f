/** Which picture suits which operation. */
import type { Entry, Values } from "./catalogue.ts";
import type { Reply } from "./client.ts";
import { clusters } from "./clusters.ts";
import { constellations } from "./constellations.ts";
import { curves } from "./curves.ts";
import { note } from "./dom.ts";
import { spectra } from "./spectra.ts";
import { summaryOf } from "./summary.ts";

interface View {
  draw(values: Values, reply: Reply): HTMLElement[] | Promise<HTMLElement[]>;
  /** To ask for, where the picture needs more than the default ones. */
  outputs?(values: Values): string[];
}

/** The other detectors refuse to give an `estimate`. */
const FILTERS = ["mmse", "zf", "mrc", "vblast"];
const FIT = ["weights", "means", "covariances", "model", "lowerBound", "iterations", "converged"];

function detected({ algorithm = "mmse", modulation }: Values): string[] {
  const decisions = modulation ? ["bits", "symbols"] : [];
  return [...decisions, ...(FILTERS.includes(`${algorithm}`) ? ["estimate"] : []), "ok"];
}

const VIEWS: Readonly<Record<string, View | undefined>> = {
  simulate: { draw: curves },
  "mimo/detect": { draw: constellations, outputs: detected },
  "modem/modulate": { draw: constellations },
  "modem/demap": { draw: constellations },
  "space-time/decode": { draw: constellations, outputs: () => ["bits", "symbols", "ok"] },
  "frontend/recover-timing": { draw: constellations },
  "frontend/demodulate": {
    draw: constellations,
    outputs: () => ["llr", "symbols", "counts", "snrDb", "frequencyOffset", "state"],
  },
  "frontend/channelize": { draw: spectra },
  "frontend/resample": { draw: spectra },
  "gmm/fit": { draw: clusters, outputs: () => [...FIT, "clustersFound", "labels"] },
  "gmm/predict": { draw: clusters },
};

/** Adds the outputs that the picture needs, unless the user has named some. */
export function withOutputs({ path }: Entry, values: Values): Values {
  const outputs = values.outputs ?? VIEWS[path]?.outputs?.(values);
  return outputs ? { ...values, outputs } : values;
}

export async function resultOf(entry: Entry, values: Values, reply: Reply): Promise<HTMLElement[]> {
  const warnings = (reply.warnings as string[] | undefined) ?? [];
  return [
    ...warnings.map((warning) => note(warning, "warning")),
    ...((await VIEWS[entry.path]?.draw(values, reply)) ?? []),
    // The curves have a table of their own.
    ...(entry.streams ? [] : [summaryOf(entry, reply)]),
  ];
}
