/** What `mimo/detect` needs to know of each of its algorithms. */

import type { z } from "zod";
import type { Detector, OptionalOutput, Problem } from "../../kernels/mimo/plan.ts";
import { MOST_TREE_STREAMS, type TreeOptions } from "../../kernels/mimo/tree.ts";
import { refuse } from "../errors.ts";

/** A request, as far as it bears on the choice of a kernel. */
export interface Situation extends Problem {
  readonly algorithm: string;
  /** Whether `noiseVariance` came. Without it, kernels read 0. */
  readonly hasNoise: boolean;
  warn(message: string): void;
}

/** `P` holds the parameters of its family. */
export interface Algorithm<P extends z.ZodRawShape = z.ZodRawShape> {
  /** The parameters that it reads. Any other draws a warning. */
  readonly options: readonly (keyof P & string)[];
  /** Where its defaults differ from those of the shared parameters. */
  readonly defaults?: Partial<z.output<z.ZodObject<P>>>;
  /** Which of `estimate`, `llr`, `nodes`, `cholesky` and `gramInverse` it gives. */
  readonly offers: readonly OptionalOutput[];
  /** It refuses what it cannot do. `llr` is known to have its `noiseVariance`. */
  detector(options: z.output<z.ZodObject<P>>, situation: Situation): Detector;
}

/** `user` is the option that needs it, if the algorithm itself does not. */
export function requireNoise({ hasNoise, algorithm }: Situation, user = algorithm): void {
  if (hasNoise) return;
  const meaning = "the variance of the complex noise at each receive antenna";
  refuse("noiseVariance", `noiseVariance is missing, and ${user} needs it: ${meaning}.`);
}

export function requireTall({ receive, transmit, algorithm }: Situation): void {
  if (receive >= transmit) return;
  const came = `channel has ${receive} receive antennas for ${transmit} streams`;
  const fix = "Its shape is [..., receive, transmit]. mmse and ml take any shape.";
  refuse("channel", `${came}, but ${algorithm} needs as many antennas as streams. ${fix}`);
}

export function requireStreams({ transmit, algorithm }: Situation, most: number): void {
  if (transmit <= most) return;
  refuse(
    "channel",
    `channel has ${transmit} streams, and ${algorithm} takes at most ${most}.`,
    "over-limit",
  );
}

/** For what works on the real and imaginary parts apart. */
export function requireGrid({ bitsPerSymbol, algorithm }: Situation, user = algorithm): void {
  if (bitsPerSymbol !== 3) return;
  refuse("modulation", `modulation is 8psk, but ${user} needs BPSK or QAM.`);
}

export function requireTree(situation: Situation, tree: TreeOptions["tree"]): void {
  requireTall(situation);
  requireStreams(situation, MOST_TREE_STREAMS);
  if (tree === "real") requireGrid(situation, "the real tree");
}

export function requireRadius(situation: Situation, radiusSquared: number | string): void {
  if (radiusSquared !== "noise" && radiusSquared !== "chi-square") return;
  requireNoise(situation, `radiusSquared ${radiusSquared}`);
}
