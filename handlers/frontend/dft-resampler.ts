/** Resampling of whole blocks by the discrete Fourier transform. */
import type { Submit } from "../../kernels/job.ts";
import { dftPlan, type Interpolation, outputsAfter } from "../../kernels/resample/plan.ts";
import { refuseOverLimit } from "../errors.ts";
import type { Rows } from "./stream.ts";

/** As in dft.cpp. */
const MAX_SAMPLES: number = 2 ** 17;
const MAX_POINTS: number = 2 ** 22;

export const DFT_LIMITS: Readonly<Record<string, number>> = {
  maxDftSamples: MAX_SAMPLES,
  maxDftPoints: MAX_POINTS,
};

function checkBlock(length: number, phases: number): void {
  const came = `samples has rows of ${length}`;
  const or = "or use stage = polyphase.";
  if (length > MAX_SAMPLES) {
    refuseOverLimit("samples", came, "maxDftSamples", MAX_SAMPLES, `Send shorter rows, ${or}`);
  }
  if (length * phases > MAX_POINTS) {
    const cause = `${came} in ${phases} phases`;
    refuseOverLimit("samples", cause, "maxDftPoints", MAX_POINTS, `Use fewer phases, ${or}`);
  }
}

/** Takes each row as one period of a periodic signal. */
export async function resampleBlocks(
  interpolation: Interpolation,
  rows: Rows,
  submit: Submit,
): Promise<Rows> {
  const { complex, items, length } = rows;
  const outputs = Number(outputsAfter(interpolation, length));
  if (items * outputs === 0) return { complex, items, length: outputs, data: new Uint8Array(0) };
  checkBlock(length, interpolation.phases);
  const plan = dftPlan(interpolation, { complex, length, outputs });
  const { resampled } = await submit({ plan, items, inputs: { samples: rows.data } });
  return { complex, items, length: outputs, data: resampled };
}
