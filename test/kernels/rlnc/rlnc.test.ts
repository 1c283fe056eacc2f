import { describe, expect, test } from "vitest";
import { combine } from "../../../kernels/rlnc/combine.ts";
import { ALGORITHMS, decode } from "../../../kernels/rlnc/decode.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { Random } from "../../support/channel.ts";
import { combineJob, randomBytes } from "./jobs.ts";
import { eliminate, product, rowsOf } from "./reference.ts";

const same = (actual, expected) => expect(Buffer.compare(actual, expected)).toBe(0);
const polynomial = 0x11d;

describe.each(addon().instructionSets())("on %s", (isa) => {
  const submit = async (job) => runNow(job, isa);

  function expectProduct(job) {
    const { polynomial, width } = job.plan.settings;
    const expected = product(
      job.inputs.coefficients,
      rowsOf(job.inputs.sources, width),
      polynomial,
    );
    same(runNow(job, isa).combined, Buffer.concat(expected));
  }

  test.each([
    [0x11d, 1],
    [0x11d, 32],
    [0x11b, 1],
    [0x11b, 32],
  ])("all 65,536 products under %i, among %i sources", (polynomial, sources) => {
    const job = combineJob({ polynomial, rows: 256, sources, width: 512 });
    for (let i = 0; i < 512; i++) job.inputs.sources[i] = i;
    for (let i = 0; i < 256; i++) job.inputs.coefficients[i * sources] = i;
    expectProduct(job);
  });

  test.each([
    [1, 1, 1],
    [3, 2, 63],
    [7, 13, 257],
    [24, 25, 300],
    [32, 32, 1024],
    [41, 33, 1000],
    [56, 67, 577],
    [131, 261, 519],
  ])("%i rows of %i sources of %i bytes: dense, binary and with gaps", (rows, sources, width) => {
    const job = combineJob({ polynomial: 0x1f5, rows, sources, width });
    const { coefficients } = job.inputs;
    expectProduct(job);
    for (let row = 0; row < rows; row++) coefficients[row * sources + (sources >> 1)] = 0;
    coefficients.fill(0, 0, Math.min(rows, 2) * sources).fill(1, 0, 1);
    expectProduct(job);
    for (let i = 0; i < coefficients.length; i++) coefficients[i] &= 1;
    expectProduct(job);
  });

  test("a packet's drawn coefficients depend on its number alone", () => {
    const drawn = { binary: false, systematic: false };
    const draw = (first: number, rows: number, on = isa) => {
      const job = combineJob({ polynomial, rows, sources: 37, width: 1, header: true, drawn });
      const inputs = { ...job.inputs, draw: Uint32Array.of(5, 0, first, 3) };
      return runNow({ ...job, inputs }, on).combined;
    };
    const alone = Array.from({ length: 11 }, (_, row) => draw(6 + row, 1, "baseline"));
    same(draw(6, 11), Buffer.concat(alone));
  });

  test("both decoders equal plain elimination, at any rank and from any held rows", async () => {
    const random = new Random(3);
    for (let round = 0; round < 60; round++) {
      const size = 1 + random.below(round % 4 ? 12 : 140);
      const width = size + 1 + random.below(round % 3 ? 70 : 700);
      const [resumes, keepsState] = [random.below(3) === 0, random.below(2) === 0];
      const [held, packets] = [resumes ? size : 0, random.below(2 * size + 3)];
      const bytes = randomBytes((held + packets) * width, round);
      const density = [1, 0.5, 1.5 / size][random.below(3)];
      const rows = rowsOf(bytes, width);
      for (const row of rows) {
        for (let k = 0; k < size; k++)
          row[k] &= random.uniform() > density ? 0 : round % 5 ? 255 : 1;
      }
      const expected = eliminate(rows, size, width);
      const inputs = { held: bytes, packets: bytes.subarray(held * width) };
      const reception = { polynomial, size, width, packets, resumes, keepsState };
      for (const algorithm of ALGORITHMS) {
        const decoded = await decode(algorithm, reception, { items: 1, inputs }, submit);
        expect([...decoded.innovative]).toEqual(expected.innovative.slice(held));
        expect([...decoded.recovered]).toEqual(expected.recovered);
        expect(Buffer.from(decoded.rank).readInt32LE()).toBe(expected.rank);
        expect(decoded.ok[0]).toBe(+(expected.rank === size));
        same(decoded.data, expected.data);
        if (keepsState) same(decoded.state, expected.state);
      }
    }
  });
});

test("large generations are cut into jobs that give the same packets", async () => {
  const shape = { polynomial, rows: 67, sources: 64, width: 4096, header: true };
  const sources = randomBytes(2 * 64 * 4096, 1);
  let jobs = 0;
  const submit = async (job) => {
    jobs++;
    return runNow(job);
  };
  const drawn = { binary: false, systematic: true };
  const cut = await combine({ ...shape, drawn }, { count: 2, sources, seed: 5 }, submit);
  expect(jobs).toBe(4);
  const whole = combineJob({ ...shape, drawn }, 2);
  const draw = Uint32Array.of(5, 0, 0, 0, 5, 0, 0, 1);
  same(cut, runNow({ ...whole, inputs: { sources, draw } }).combined);
  const data = Buffer.concat(rowsOf(cut, 64 + 4096).map((packet) => packet.subarray(0, 64)));
  const coefficients = { data, repeat: 1 };
  same(cut, await combine(shape, { count: 2, sources, coefficients }, submit));
});
