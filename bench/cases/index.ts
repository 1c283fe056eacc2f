import { BEAMFORM_CASES } from "./beamform.ts";
import type { Case } from "./case.ts";
import { CDMA_CASES } from "./cdma.ts";
import { CONVOLUTIONAL_CASES } from "./convolutional.ts";
import { FILTER_CASES } from "./filters.ts";
import { GMM_CASES } from "./gmm.ts";
import { LATTICE_CASES } from "./lattice.ts";
import { LDPC_CASES } from "./ldpc.ts";
import { MIMO_CASES } from "./mimo.ts";
import { MODEM_CASES } from "./modem.ts";
import { NONBINARY_CASES } from "./nonbinary.ts";
import { NR_CASES } from "./nr.ts";
import { POLAR_CASES } from "./polar.ts";
import { PRECODE_CASES } from "./precode.ts";
import { RECEIVER_CASES } from "./receivers.ts";
import { REED_SOLOMON_CASES } from "./reed-solomon.ts";
import { RLNC_CASES } from "./rlnc.ts";
import { SCPPM_CASES } from "./scppm.ts";
import { SIMULATE_CASES } from "./simulate.ts";
import { SPACE_TIME_CASES } from "./space-time.ts";
import { TURBO_CASES } from "./turbo.ts";
import { WFST_CASES } from "./wfst.ts";

/** The rows of the performance table, in its order. Every operation has at least one. */
export const CASES: readonly Case[] = [
  ...LDPC_CASES,
  ...NR_CASES,
  ...POLAR_CASES,
  ...CONVOLUTIONAL_CASES,
  ...TURBO_CASES,
  ...SCPPM_CASES,
  ...NONBINARY_CASES,
  ...REED_SOLOMON_CASES,
  ...RLNC_CASES,
  ...SIMULATE_CASES,
  ...MODEM_CASES,
  ...MIMO_CASES,
  ...SPACE_TIME_CASES,
  ...LATTICE_CASES,
  ...PRECODE_CASES,
  ...BEAMFORM_CASES,
  ...CDMA_CASES,
  ...FILTER_CASES,
  ...RECEIVER_CASES,
  ...GMM_CASES,
  ...WFST_CASES,
];
