/** Detectors that reduce the channel's lattice, and then round in the reduced basis. */
import { z } from "zod";
import {
  MOST_REDUCED_ANTENNAS,
  MOST_REDUCED_STREAMS,
  reducedDetector,
} from "../../kernels/mimo-reduced/plan.ts";
import { refuse } from "../errors.ts";
import { delta, method } from "../lattice/parameters.ts";
import {
  type Algorithm,
  requireGrid,
  requireNoise,
  requireStreams,
  requireTall,
} from "./algorithm.ts";

export const reducedParameters = {
  reduction: method.describe(`How lr-zf and lr-mmse reduce the channel. ${method.description}`),
  delta,
  sic: z
    .boolean()
    .default(false)
    .describe(
      "lr-zf and lr-mmse round one coordinate at a time, and cancel it from the rest. This makes " +
        "fewer errors at the same speed.",
    ),
};

export const REDUCED_LIMITS: Record<string, number> = {
  maxReducedStreams: MOST_REDUCED_STREAMS,
  maxReducedAntennas: MOST_REDUCED_ANTENNAS,
};

function aided(mmse: boolean): Algorithm<typeof reducedParameters> {
  return {
    options: ["reduction", "delta", "sic"],
    offers: [],
    detector({ reduction, delta, sic }, situation) {
      requireGrid(situation);
      requireStreams(situation, MOST_REDUCED_STREAMS);
      if (situation.receive > MOST_REDUCED_ANTENNAS) {
        const came = `channel has ${situation.receive} receive antennas`;
        const most = `${situation.algorithm} takes at most ${MOST_REDUCED_ANTENNAS}`;
        refuse("channel", `${came}, and ${most}.`, "over-limit");
      }
      if (mmse) requireNoise(situation);
      else requireTall(situation);
      if (reduction === "seysen" && delta !== 0.75) {
        situation.warn("delta is ignored: seysen does not use it.");
      }
      return reducedDetector(situation, { mmse, sic, method: reduction, delta });
    },
  };
}

export const REDUCED: Record<string, Algorithm<typeof reducedParameters>> = {
  "lr-zf": aided(false),
  "lr-mmse": aided(true),
};
