/** The fields and checks that precoding shares with its stages. */

import { z } from "zod";
import { MOST_RECEIVE, MOST_TRANSMIT } from "../../kernels/mimo/plan.ts";
import { noiseVarianceInput } from "../decoder-fields.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import type { Input, InputSpec, OutputSpec } from "../operation.ts";

export const SIZE_LIMITS = { maxAntennas: MOST_RECEIVE, maxStreams: MOST_TRANSMIT };

export const power = z
  .number()
  .min(1e-30)
  .max(1e30)
  .default(1)
  .describe("The mean of ||x||^2: the power of all antennas together.");

export const symbolEnergy = z
  .number()
  .min(1e-30)
  .max(1e30)
  .default(1)
  .describe("The mean of |s|^2 for one user's symbols.");

export const normalization = z
  .enum(["total", "per-user"])
  .default("total")
  .describe(
    "total scales the whole precoder to power. per-user gives each user an equal share of it.",
  );

export const userGain: OutputSpec = {
  dtype: "float32",
  shape: ["...", "users"],
  batchOf: "channel",
  optional: true,
  description: "For each channel, the gain that gives each user its own least squared error.",
};

export const channel: InputSpec = {
  kind: "complex",
  shape: ["...", "users", "antennas"],
  sharedAlong: ["..."],
  description: "The matrices H, with a row for each user.",
};

export const noiseVariance: InputSpec = noiseVarianceInput(
  "at each user: one value, or one per channel.",
);

export function checkSizes(field: string, { users, antennas = 0 }: Record<string, number>): void {
  if (users > MOST_TRANSMIT) {
    refuseOverLimit(field, `${field} has ${users} users`, "maxStreams", MOST_TRANSMIT);
  }
  if (antennas > MOST_RECEIVE) {
    const came = `${field} has ${antennas} antennas`;
    refuseOverLimit(field, came, "maxAntennas", MOST_RECEIVE);
  }
}

/** For a reply that has one filter, or one gain, for each channel. */
export function checkOnePerChannel(vectors: number, channel: Input, noise?: Input): void {
  if (vectors === 0 && channel.data.length > 0) {
    refuse("symbols", "symbols is empty, but each channel needs at least one vector.");
  }
  if (vectors > 0 && noise && noise.repeat < channel.repeat) {
    const rule = "the filter depends on it, so each channel takes at most one";
    refuse("noiseVariance", `noiseVariance has more values than there are channels, but ${rule}.`);
  }
}
