/** `npm run bench` prints the table of every operation. It and the sections write to bench/results/. */

import { mkdirSync, writeFileSync } from "node:fs";
import { Command } from "commander";
import { benchCurves } from "./accuracy/curves.ts";
import { benchErrors } from "./accuracy/errors.ts";
import { benchFloors } from "./accuracy/floors.ts";
import { benchGmmFitErrors } from "./accuracy/gmm-fit.ts";
import { benchGmmScoreErrors } from "./accuracy/gmm-score.ts";
import { benchHardLdpcErrors } from "./accuracy/ldpc-hard.ts";
import { benchNonbinaryErrors } from "./accuracy/nonbinary.ts";
import { benchPolarErrors } from "./accuracy/polar.ts";
import { benchScppmErrors } from "./accuracy/scppm.ts";
import { CASES } from "./cases/index.ts";
import { benchCeilings } from "./ceilings/section.ts";
import { benchGpuResources } from "./gpu-resources.ts";
import { benchLongInputs } from "./long-inputs.ts";
import { describeMachine, format, type Section } from "./report.ts";
import { benchBatching } from "./service/batching.ts";
import { benchCommand } from "./service/command.ts";
import { benchBulk, benchIntake, benchMemory, benchSmall } from "./service/http.ts";
import { benchCapped, benchGrowth } from "./service/limits.ts";
import { benchNeighbour, benchOverload } from "./service/overload.ts";
import { benchPath } from "./service/path.ts";
import { benchSoak } from "./service/soak.ts";
import { benchStart } from "./service/start.ts";
import { benchFiles, benchWorstFiles } from "./speed/files.ts";
import { benchLargeMixtures } from "./speed/gmm-large.ts";
import { benchLiftings } from "./speed/liftings.ts";
import { benchReedSolomonCodes } from "./speed/reed-solomon.ts";
import { benchSimulationShare } from "./speed/simulate.ts";
import { benchTurboSizes } from "./speed/turbo.ts";
import { benchWfstForms } from "./speed/wfst-forms.ts";
import { publish } from "./table/publish.ts";
import { runTable } from "./table/run.ts";
import { benchWorkingMemory } from "./working-memory.ts";

type Bench = (rounds: number) => Promise<Section>;

/** What a row of the table cannot say. */
const SECTIONS: Record<string, Bench> = {
  bulk: benchBulk,
  small: benchSmall,
  memory: benchMemory,
  intake: benchIntake,
  start: benchStart,
  "wfst-forms": benchWfstForms,
  "working-memory": benchWorkingMemory,
  ceilings: benchCeilings,
  "long-inputs": benchLongInputs,
  "gmm-large": benchLargeMixtures,
  "reed-solomon-codes": benchReedSolomonCodes,
  liftings: benchLiftings,
  "turbo-sizes": benchTurboSizes,
  "simulation-share": benchSimulationShare,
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
  path: benchPath,
  batching: benchBatching,
  overload: benchOverload,
  neighbour: benchNeighbour,
  capped: benchCapped,
  growth: benchGrowth,
  soak: benchSoak,
  command: benchCommand,
  resources: benchGpuResources,
};

const command = new Command("npm run bench --")
  .argument("[names...]", "sections, and the starts of the names of rows; by default every row")
  .option(
    "--rounds <count>",
    "how often rivals take turns",
    (text) => Math.max(Number(text) || 1, 1),
    5,
  )
  .option("--publish", "measure nothing, and write the saved rows into docs/performance.md")
  .addHelpText("after", `\nRows: ${CASES.map(({ name }) => name).join(", ")}`)
  .addHelpText("after", `\nSections: ${Object.keys(SECTIONS).join(", ")}`)
  .parse();

async function runSection(name: string, rounds: number): Promise<void> {
  const [machine, section] = [describeMachine(), await SECTIONS[name](rounds)];
  const file = `bench/results/${name}.json`;
  writeFileSync(file, `${JSON.stringify({ machine, ...section }, null, 2)}\n`);
  console.log(`${format(section)}\n\nWrote ${file}`);
}

async function measure(names: readonly string[], rounds: number): Promise<void> {
  const starts = names.length > 0 ? names.filter((name) => !Object.hasOwn(SECTIONS, name)) : [""];
  const unknown = starts.find((start) => !CASES.some(({ name }) => name.startsWith(start)));
  if (unknown) command.error(`No row or section is named ${unknown}. --help lists them.`);
  console.log(Object.values(describeMachine()).join(", "));
  mkdirSync("bench/results", { recursive: true });
  const cases = CASES.filter(({ name }) => starts.some((start) => name.startsWith(start)));
  if (cases.length > 0 && !(await runTable(cases, rounds))) process.exitCode = 1;
  for (const name of names) if (!starts.includes(name)) await runSection(name, rounds);
}

if (command.opts().publish) publish();
else await measure(command.args, command.opts().rounds);
