/** Jobs for every kernel, recorded from operations that are seen to give the right answer. */

import { beamformSamples } from "./beamform.ts";
import { cdmaSamples } from "./cdma.ts";
import { channelizerSamples } from "./channelize.ts";
import { convolutionalSamples } from "./convolutional.ts";
import { demodulationSamples } from "./demodulate.ts";
import { fittingSamples } from "./gmm-fit.ts";
import { scoringSamples } from "./gmm-score.ts";
import { latticeSamples } from "./lattice.ts";
import { ldpcSamples } from "./ldpc.ts";
import { hardLdpcSamples } from "./ldpc-hard.ts";
import { mimoSamples } from "./mimo.ts";
import { nonbinarySamples } from "./nonbinary.ts";
import { polarSamples } from "./polar.ts";
import { polarListSamples } from "./polar-list.ts";
import { precodeSamples } from "./precode.ts";
import { nonlinearPrecodingSamples } from "./precode-nonlinear.ts";
import { reedSolomonSamples } from "./reed-solomon.ts";
import { resamplingSamples } from "./resample.ts";
import { networkCodingSamples } from "./rlnc.ts";
import type { Sample } from "./sample.ts";
import { scppmSamples } from "./scppm.ts";
import { simulationSamples } from "./simulate.ts";
import { spaceTimeSamples } from "./space-time.ts";
import { turboSamples } from "./turbo.ts";
import { speechSamples } from "./wfst.ts";

const FAMILIES: readonly (() => Promise<Sample[]>)[] = [
  ldpcSamples,
  hardLdpcSamples,
  convolutionalSamples,
  mimoSamples,
  latticeSamples,
  beamformSamples,
  cdmaSamples,
  channelizerSamples,
  precodeSamples,
  nonlinearPrecodingSamples,
  nonbinarySamples,
  turboSamples,
  scppmSamples,
  reedSolomonSamples,
  networkCodingSamples,
  resamplingSamples,
  spaceTimeSamples,
  simulationSamples,
  polarListSamples,
  polarSamples,
  demodulationSamples,
  speechSamples,
  scoringSamples,
  fittingSamples,
];

export async function sampleJobs(): Promise<Sample[]> {
  return (await Promise.all(FAMILIES.map((samples) => samples()))).flat();
}
