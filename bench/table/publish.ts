/** Writes the saved rows into docs/performance.md, between its markers, and draws their chart. */
import { readFileSync, writeFileSync } from "node:fs";
import { CASES } from "../cases/index.ts";
import { tableOf } from "../report.ts";
import { chartOf } from "./chart.ts";
import { rowOf } from "./columns.ts";
import { RESULTS, type Result, savedResults } from "./results.ts";

const [PAGE, CHART] = ["docs/performance.md", "docs/performance.svg"];
const BETWEEN_MARKERS = /(?<=<!-- table -->\n).*(?=<!-- end of table -->)/s;

function conditionsOf({ machine, rounds }: Result): string {
  const { processor, cores, instructionSet, node, date } = machine;
  const hardware = `${processor}, ${cores} cores, \`${instructionSet}\`, Node ${node}`;
  return `Measured on ${date.slice(0, 10)}: ${hardware}. Rounds: ${rounds}.`;
}

export function publish(): void {
  const saved = savedResults();
  const absent = CASES.filter(({ name }) => !saved[name]).map(({ name }) => name);
  if (absent.length > 0)
    throw new Error(`${RESULTS} lacks rows. Run \`npm run bench -- ${absent.join(" ")}\`.`);
  const rows = CASES.map((each) => [each, saved[each.name] as Result] as const);
  const compared = rows.flatMap(([{ name }, { peer }]) =>
    peer && !peer.own ? [[name, peer] as const] : [],
  );
  const behind = compared
    .filter(([, { ratio }]) => ratio.median < 1)
    .map(([name]) => `\`${name}\``);
  const byCall = compared.filter(([, { callRatio }]) => callRatio.median >= 1).length;
  const lead = `Softbit is ahead on ${compared.length - behind.length} of the ${compared.length} rows that have a packaged peer, and on ${byCall} by the whole call.`;
  const parts = [
    ...new Set(rows.map(([, result]) => conditionsOf(result))),
    behind.length > 0 ? `${lead} The peer is ahead on ${behind.join(", ")}.` : lead,
    "![Each row's ratio to its peer](performance.svg)",
    tableOf(rows.map(([each, result]) => rowOf(each, result))),
  ];
  const page = readFileSync(PAGE, "utf8");
  if (!BETWEEN_MARKERS.test(page)) throw new Error(`${PAGE} has lost the markers of its table.`);
  writeFileSync(
    PAGE,
    page.replace(BETWEEN_MARKERS, () => `\n${parts.join("\n\n")}\n\n`),
  );
  writeFileSync(CHART, chartOf(compared));
  console.log(`Wrote ${PAGE} and ${CHART}`);
}
