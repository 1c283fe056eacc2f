import { expect, test } from "vitest";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { BLOCK_SIZES } from "../../../kernels/turbo/interleaver.ts";
import { Random } from "../../support/channel.ts";
import { pack } from "../nr/bits.ts";
import {
  type Blocks,
  countLost,
  type DecoderJob,
  decodeJob,
  randomCase,
  sendBlocks,
} from "./jobs.ts";
import { decodePlainly } from "./reference.ts";

const ISAS = addon().instructionSets();

function expectPlainResults({ code, items }: Blocks, job: DecoderJob): boolean[] {
  const { settings } = job.plan;
  const rowOf = (values: unknown, item: number, length: number): number[] => [
    ...(values as Float32Array).subarray(item * length, (item + 1) * length),
  ];
  const plain = Array.from({ length: items }, (_, item) => {
    const earlier = job.inputs.harqIn && rowOf(job.inputs.harqIn, item, settings.sendable);
    return decodePlainly(code, settings, rowOf(job.inputs.llr, item, settings.e), earlier);
  });
  const hex = (bytes: ArrayBufferView): string =>
    Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("hex");
  const expected = {
    iterations: hex(Int32Array.from(plain, ({ iterations }) => iterations)),
    ok: hex(Uint8Array.from(plain, ({ ok }) => Number(ok))),
    bits: plain
      .map(({ bits }) => hex(settings.packed ? pack(bits) : Uint8Array.from(bits)))
      .join(""),
    harqOut: settings.harqOut ? hex(Float32Array.from(plain.flatMap(({ soft }) => soft))) : "",
  };
  for (const isa of ISAS) {
    const outputs = Object.entries(runNow(job, isa)).map(([name, bytes]) => [name, hex(bytes)]);
    expect(Object.fromEntries(outputs), `${isa} ${job.plan.key}`).toEqual(expected);
  }
  return plain.map(({ ok }) => ok);
}

test.each([
  [1, 3],
  [25, 5],
  [40, 35],
  [121, 9],
  [248, 17],
  [300, 9],
  [1001, 5],
  [1056, 3],
  [2049, 1],
  [6144, 1],
])("k = %i decodes as the plain decoder does, each of %i blocks alone", (k, items) => {
  for (let seed = k; seed < k + (k > 1000 ? 4 : 8); seed++) {
    const { blocks, job } = randomCase(k, items, seed);
    expectPlainResults(blocks, job);
  }
});

test("no metric overflows when certainties agree, or contradict each other", () => {
  for (const wrong of [0, 0.05, 0.5]) {
    const blocks = sendBlocks({ k: 512 }, 20, 2);
    const random = new Random(3);
    blocks.llr.forEach((value, at) => {
      blocks.llr[at] = (random.uniform() < wrong ? -value : value) * Number.POSITIVE_INFINITY;
    });
    const verdicts = expectPlainResults(blocks, decodeJob(blocks, { earlyStop: false, alpha: 1 }));
    expect(verdicts).toEqual([wrong < 0.5, wrong < 0.5]);
  }
});

test.each(ISAS)("%s: every block size decodes through noise", (isa) => {
  for (const k of BLOCK_SIZES) {
    const blocks = sendBlocks({ k, e: 2 * k }, k < 200 ? 6 : 3.5, 2, k);
    const decoded = runNow(decodeJob(blocks), isa);
    expect([countLost(blocks, decoded).lost, ...decoded.ok], `k = ${k}`).toEqual([0, 1, 1]);
  }
});

test("an interleaver that windows cannot share is refused", () => {
  const job = decodeJob(sendBlocks({ k: 512 }, 3, 1));
  const interleaver = job.plan.tables.interleaver.slice().fill(0, 0, 1).fill(7, 64, 65);
  const plan = {
    ...job.plan,
    key: "contended",
    tablesId: "contended",
    tables: { ...job.plan.tables, interleaver },
  };
  expect(() => runNow({ ...job, plan })).toThrow(/contention/);
});
