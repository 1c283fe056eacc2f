/** What a long stream, fit or simulation takes beyond its inputs and outputs. Linux only. */
import type { TypedOutput } from "../handlers/outputs.ts";
import type { NdArray } from "../kernels/arrays/ndarray.ts";
import type { Submit } from "../kernels/job.ts";
import { Pool } from "../kernels/pool/pool.ts";
import { Ticket } from "../kernels/pool/ticket.ts";
import type { Case, Outputs, Request, Work } from "./cases/case.ts";
import { CASES } from "./cases/index.ts";
import { call, invokerOf } from "./cases/run.ts";
import type { Row, Section } from "./report.ts";
import { peakRiseKib } from "./working-memory.ts";

function repeated({ dtype, data, shape: [length, ...rest] }: NdArray, times: number): NdArray {
  return { dtype, shape: [times * length, ...rest], data: Buffer.alloc(times * data.length, data) };
}

type Lengthen = (work: Work, times: number) => Request;

const longer: Lengthen = (work, times) => {
  const [[name, first]] = Object.entries(work.inputs);
  return { ...work, inputs: { ...work.inputs, [name]: repeated(first, times) } };
};

const oneStream: Lengthen = ({ inputs: { llr } }, times) => ({
  settings: { packed: true },
  inputs: { llr: repeated({ ...llr, shape: [llr.data.length] }, times) },
});

const moreFrames: Lengthen = ({ settings, items }, times) => ({
  settings: { ...settings, maxFrames: times * items },
  inputs: {},
});

/** A row of the table, and how many times its work the longer request holds. */
const LONG: readonly (readonly [name: string, Lengthen, times: number])[] = [
  ["convolutional-int8", oneStream, 24],
  ["channelize-12", longer, 16],
  ["resample-rational", longer, 128],
  ["demodulate", longer, 96],
  ["gmm-fit-full-apart", longer, 4],
  ["simulate-pgab", moreFrames, 64],
];

const sizeOf = (output: TypedOutput): number =>
  typeof output === "object" && "data" in output ? output.data.length : 0;

export async function benchLongInputs(): Promise<Section> {
  const rows: Row[] = [];
  // An array that was freed during a later run would hide its rise.
  const kept: Outputs[] = [];
  for (const [name, lengthen, most] of LONG) {
    const { path, make } = CASES.find((each) => each.name === name) as Case;
    const work = (await make()) as Work;
    await call(path, work);
    for (const times of [most / 4, most]) {
      const request = lengthen(work, times);
      kept.push(work.inputs, request.inputs);
      const invoke = await invokerOf(path, request);
      // New threads have no scratch memory yet.
      const pool = await Pool.open({ devices: ["cpu"], threads: 2 });
      const submit: Submit = (job) => pool.submit(job, new Ticket());
      const rise = await peakRiseKib(async () =>
        kept.unshift(Object.fromEntries((await invoke(request.inputs, submit)).outputs)),
      );
      await pool.close();
      const [input, output] = [request.inputs, kept[0]].map(
        (arrays) => Object.values(arrays).reduce((sum, each) => sum + sizeOf(each), 0) / 2 ** 20,
      );
      const beyond = Math.max(rise / 1024 - output, 0);
      rows.push({
        row: name,
        times,
        "input, MiB": Math.round(input),
        "beyond, MiB": beyond.toFixed(1),
      });
    }
  }
  return { title: "The rise of peak memory in one long call, beyond inputs and outputs", rows };
}
