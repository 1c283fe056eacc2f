/** From the points that a caller lists to the channel and each point's level. */
import { z } from "zod";
import {
  type Form,
  flipLevel,
  MOST_PHOTONS,
  type Noise,
  normalFlipRate,
  normalLevel,
  poissonFlipRate,
  poissonLevel,
} from "../../kernels/simulate/channel.ts";
import { refuse, soleOf } from "../errors.ts";

const MOST_POINTS = 256;
export const NOISE_LIMITS = {
  maxSimulationPoints: MOST_POINTS,
  maxSimulationPhotons: MOST_PHOTONS,
};

const points = (value: z.ZodNumber): z.ZodOptional<z.ZodArray<z.ZodNumber>> =>
  z.array(value).min(1).max(MOST_POINTS).optional();

export const noiseParameters = {
  ebN0Db: points(z.number().min(-50).max(60)).describe(
    "White Gaussian noise on BPSK, or on each slot of PPM. Eb counts the bits of the payload: no CRC, tail or filler.",
  ),
  flipProbability: points(z.number().min(0).max(0.5)).describe(
    "In place of ebN0Db: the binary symmetric channel.",
  ),
  signalPhotons: points(z.number().gt(0).max(MOST_PHOTONS)).describe(
    "In place of ebN0Db: Poisson counts, by the mean photons of a pulse. A binary code is sent as 2-PPM.",
  ),
  noisePhotons: z
    .number()
    .min(0)
    .max(MOST_PHOTONS)
    .optional()
    .describe(
      "With signalPhotons: the mean background photons in every slot. It may be in parameters.",
    ),
};

const AXES = { ebN0Db: "normal", flipProbability: "flips", signalPhotons: "poisson" } as const;
type Axis = keyof typeof AXES;

export interface Curve {
  readonly noise: Noise;
  readonly values: readonly number[];
  /** The decoder's input. */
  readonly input: string;
  /** What the decoder must be told of a point. */
  told(value: number): Record<string, number>;
  /** `rate` is the payload bits of each bit or symbol sent. */
  level(value: number, rate: number): Uint8Array;
}

type Given = z.output<z.ZodObject<typeof noiseParameters>>;

function background(given: Given, nested: unknown): number {
  if (given.noisePhotons !== undefined && nested !== undefined) {
    refuse(
      "noisePhotons",
      "noisePhotons is given both beside parameters and in them. Give it once.",
    );
  }
  const photons = given.noisePhotons ?? nested;
  if (typeof photons !== "number" || !(photons >= 0)) {
    refuse("noisePhotons", "noisePhotons must come with signalPhotons, as a number from 0.");
  }
  const most = photons + Math.max(...(given.signalPhotons ?? []));
  if (most > MOST_PHOTONS) {
    const cause = `signalPhotons and noisePhotons add up to ${most}`;
    refuse("signalPhotons", `${cause}, and maxSimulationPhotons is ${MOST_PHOTONS}.`);
  }
  return photons;
}

/** A decoder of hard bits sees any channel as flips. `nested` is `parameters.noisePhotons`. */
export function curveOf(given: Given, nested: unknown, form: Form): Curve {
  const axis = soleOf(Object.keys(AXES) as Axis[], given);
  if (form === "slots" && axis === "flipProbability") {
    refuse(axis, `${axis} is for bits, but this code sends PPM. List signalPhotons or ebN0Db.`);
  }
  const counted = axis === "signalPhotons";
  const noisePhotons = counted ? background(given, nested) : 0;
  const hard = form === "bits";
  const slots = counted ? "counts" : "logLikelihoods";
  return {
    noise: hard ? "flips" : AXES[axis],
    values: given[axis] ?? [],
    input: { bits: "received", llr: "llr", slots }[form],
    told: (signalPhotons): Record<string, number> =>
      counted && form === "slots" ? { signalPhotons, noisePhotons } : {},
    level(value, rate) {
      if (axis === "flipProbability") return flipLevel(value);
      if (counted) {
        return hard
          ? flipLevel(poissonFlipRate(value, noisePhotons))
          : poissonLevel(value, noisePhotons);
      }
      const esN0 = rate * 10 ** (value / 10);
      return hard ? flipLevel(normalFlipRate(esN0)) : normalLevel(form, esN0);
    },
  };
}
