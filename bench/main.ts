/** `npm run bench -- [section…]` prints tables and writes bench/results/<sections>.json. */

import { mkdirSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { Argument, Command } from "commander";
import { chooseInstructionSet } from "../kernels/runtime/addon.ts";
import { benchCurves } from "./accuracy/curves.ts";
import { benchErrors } from "./accuracy/errors.ts";
import { benchFloors } from "./accuracy/floors.ts";
import { benchGmmFitErrors } from "./accuracy/gmm-fit.ts";
import { benchGmmScoreErrors } from "./accuracy/gmm-score.ts";
import { benchHardLdpcErrors } from "./accuracy/ldpc-hard.ts";
import { benchNonbinaryErrors } from "./accuracy/nonbinary.ts";
import { benchPolarErrors } from "./accuracy/polar.ts";
import { benchScppmErrors } from "./accuracy/scppm.ts";
import { benchGpuResources } from "./gpu-resources.ts";
import { format, type Section } from "./report.ts";
import { benchCommand } from "./service/command.ts";
import { benchBulk, benchIntake, benchMemory, benchSmall } from "./service/http.ts";
import { benchCapped, benchGrowth } from "./service/limits.ts";
import { benchNeighbour, benchOverload } from "./service/overload.ts";
import { benchSoak } from "./service/soak.ts";
import { benchStart } from "./service/start.ts";
import { benchBeamform } from "./speed/beamform.ts";
import { benchCdma } from "./speed/cdma.ts";
import { benchChannelize } from "./speed/channelize.ts";
import { benchFiles, benchWorstFiles } from "./speed/files.ts";
import { benchGmmFit } from "./speed/gmm-fit.ts";
import { benchGmmScore } from "./speed/gmm-score.ts";
import { benchKernels } from "./speed/kernels.ts";
import { benchLattice } from "./speed/lattice.ts";
import { benchHardLdpc } from "./speed/ldpc-hard.ts";
import { benchExactMimo } from "./speed/mimo-exact.ts";
import { benchMimoLinear } from "./speed/mimo-linear.ts";
import { benchListDetectors } from "./speed/mimo-list.ts";
import { benchNonbinary } from "./speed/nonbinary.ts";
import { benchPeers } from "./speed/peers.ts";
import { benchPolarPropagation } from "./speed/polar-bp.ts";
import { benchPolarList } from "./speed/polar-list.ts";
import { benchPrecode } from "./speed/precode.ts";
import { benchNonlinearPrecoding } from "./speed/precode-nonlinear.ts";
import { benchResample } from "./speed/resample.ts";
import { benchRlnc } from "./speed/rlnc.ts";
import { benchScppm } from "./speed/scppm.ts";
import { benchSimulate } from "./speed/simulate.ts";
import { benchSpaceTime } from "./speed/space-time.ts";
import { benchThreads } from "./speed/threads.ts";
import { benchTiming } from "./speed/timing.ts";
import { benchViterbi } from "./speed/viterbi.ts";
import { benchWfst } from "./speed/wfst.ts";
import { benchWfstForms } from "./speed/wfst-forms.ts";
import { benchWorkingMemory } from "./working-memory.ts";

type Bench = (rounds: number) => Promise<Section>;

const USUAL: Record<string, Bench> = {
  kernels: benchKernels,
  threads: benchThreads,
  bulk: benchBulk,
  small: benchSmall,
  memory: benchMemory,
  intake: benchIntake,
  start: benchStart,
  peers: benchPeers,
  "mimo-list": benchListDetectors,
  "mimo-linear": benchMimoLinear,
  "precode-nonlinear": benchNonlinearPrecoding,
  lattice: benchLattice,
  precode: benchPrecode,
  beamform: benchBeamform,
  viterbi: benchViterbi,
  "ldpc-hard": benchHardLdpc,
  cdma: benchCdma,
  channelize: benchChannelize,
  "mimo-exact": benchExactMimo,
  nonbinary: benchNonbinary,
  scppm: benchScppm,
  rlnc: benchRlnc,
  resample: benchResample,
  "space-time": benchSpaceTime,
  "gmm-score": benchGmmScore,
  timing: benchTiming,
  "polar-bp": benchPolarPropagation,
  "polar-list": benchPolarList,
  "gmm-fit": benchGmmFit,
  simulate: benchSimulate,
  wfst: benchWfst,
  "wfst-forms": benchWfstForms,
  "working-memory": benchWorkingMemory,
};
const ALL: Record<string, Bench> = {
  ...USUAL,
  errors: benchErrors,
  curves: benchCurves,
  floors: benchFloors,
  "ldpc-hard-errors": benchHardLdpcErrors,
  "nonbinary-errors": benchNonbinaryErrors,
  "polar-errors": benchPolarErrors,
  "scppm-errors": benchScppmErrors,
  "gmm-score-errors": benchGmmScoreErrors,
  "gmm-fit-errors": benchGmmFitErrors,
  files: benchFiles,
  "worst-files": benchWorstFiles,
  overload: benchOverload,
  neighbour: benchNeighbour,
  capped: benchCapped,
  growth: benchGrowth,
  soak: benchSoak,
  command: benchCommand,
  resources: benchGpuResources,
};

const command = new Command("npm run bench --")
  .addArgument(
    new Argument("[sections...]", "by default those of speed and memory").choices(Object.keys(ALL)),
  )
  .option(
    "--rounds <count>",
    "how often rivals take turns",
    (text) => Math.max(Number(text) || 1, 1),
    7,
  )
  .parse();

const machine = {
  date: new Date().toISOString(),
  processor: cpus()[0]?.model,
  cores: cpus().length,
  instructionSet: chooseInstructionSet(),
  node: process.version,
};
console.log(Object.values(machine).join(", "));
const sections: Record<string, Section> = {};
for (const name of command.args.length > 0 ? command.args : Object.keys(USUAL)) {
  sections[name] = await ALL[name](command.opts().rounds);
  console.log(format(sections[name]));
}
const file = `bench/results/${command.args.join("-") || "all"}.json`;
mkdirSync("bench/results", { recursive: true });
writeFileSync(file, `${JSON.stringify({ machine, sections }, null, 2)}\n`);
console.log(`\nWrote ${file}`);
