import { describe, expect, test } from "vitest";
import { bytesOf } from "../../../kernels/arrays/ndarray.ts";
import { outputsAfter, startOf } from "../../../kernels/resample/plan.ts";
import { ratioOf } from "../../../kernels/resample/ratio.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { Random } from "../../support/channel.ts";
import { resamplingJob } from "./jobs.ts";
import { byDefinition, largestError, resample, type Signal } from "./signals.ts";

const UMTS = { sampleRate: 5e6, outputRate: 7.68e6 };
const GSM = { sampleRate: 400e3, outputRate: 270833.333 };

function noise(complex: boolean, rows: number, length: number, seed = 1): Signal {
  const random = new Random(seed);
  return {
    complex,
    rows: Array.from({ length: rows }, () => random.normals((complex ? 2 : 1) * length)),
  };
}

const same = (a: Float32Array, b: Float32Array): boolean => largestError(a, b) === 0;

describe.each(addon().instructionSets())("on %s", (isa) => {
  test("seeded ratios, taps and modes follow the definition, whole or in chunks", async () => {
    const random = new Random(7);
    for (let round = 0; round < 48; round++) {
      const mode = ["exact", "linear", "nearest", "derivative"][round % 4];
      const scale = mode !== "exact" && round & 8 ? 100_000 : [12, 200][random.below(2)];
      const [up, down] = [0, 0].map(() => Math.ceil(scale / 16) + random.below(scale));
      const phases = mode === "exact" ? up : 1 + random.below(20);
      const taps = random.normals(phases * (1 + random.below(40))).map((tap) => tap / 8);
      const rates =
        mode === "exact" ? { up, down } : { sampleRate: down, outputRate: up, phases, mode };
      const length = 1 + random.below(400);
      const signal = noise((round & 4) > 0, 2, length, round);
      const whole = await resample({ ...rates, taps }, signal, { isa });
      const expected = byDefinition(
        { up, down, phases, mode, taps },
        signal.rows[1],
        signal.complex ? 2 : 1,
      );
      expect(largestError(whole.rows[1], expected), JSON.stringify(rates)).toBeLessThan(1e-5);
      const cuts = [0, 0, 0].map(() => random.below(length)).sort((a, b) => a - b);
      const chunked = await resample({ ...rates, taps }, signal, { isa, cuts });
      expect(same(chunked.rows[1], whole.rows[1]), JSON.stringify(rates)).toBe(true);
    }
  });

  test.each([{ up: 3, down: 5 }, UMTS, GSM, { ...UMTS, stage: "none", mode: "nearest" }])(
    "%j in chunks of 0 and 1 samples gives the same values",
    async (settings) => {
      const signal = noise(true, 2, 50);
      const cuts = Array.from({ length: 100 }, (_, i) => i >> 1);
      const whole = await resample(settings, signal, { isa });
      const chunked = await resample(settings, signal, { isa, cuts });
      expect(chunked.rows.map((row, i) => same(row, whole.rows[i]))).toEqual([true, true]);
    },
  );

  test.each([{ up: 3, down: 5 }, { up: 1, down: 300 }, UMTS, GSM])(
    "%j gives long rows the values that short chunks get",
    async (settings) => {
      const signal = noise(settings !== UMTS, 2, 120_000);
      const cuts = Array.from({ length: 8 }, (_, i) => 14_001 * (i + 1));
      const short = await resample(settings, signal, { isa, cuts });
      const long = await resample(settings, signal, { isa, cuts: [7] });
      expect(long.rows.map((row, i) => same(row, short.rows[i]))).toEqual([true, true]);
    },
  );

  test.each([{ up: 3, down: 5 }, UMTS, GSM, { ...UMTS, stage: "none" }, { ...UMTS, stage: "dft" }])(
    "%j keeps silence silent, and the loudest input finite and right",
    async (settings) => {
      const signs = noise(true, 1, 300).rows[0].map(Math.sign);
      const rows = [0, 1, 3e38].map((level) => signs.map((sign) => level * sign));
      const [silent, unit, loud] = (await resample(settings, { complex: true, rows }, { isa }))
        .rows;
      expect(silent.every((part) => part === 0)).toBe(true);
      const limited = unit.map((part) => Math.max(Math.min(part, 3.402823 / 3), -3.402823 / 3));
      expect(
        largestError(
          loud.map((part) => part / 3e38),
          limited,
        ),
      ).toBeLessThan(1e-5);
    },
  );

  test.each([1, 210, 10_007])("the DFT passes through its %i samples", async (length) => {
    const signal = noise(true, 1, length);
    const settings = { sampleRate: 1, outputRate: 20, phases: 20, stage: "dft" };
    const [dense] = (await resample(settings, signal, { isa })).rows;
    expect(
      largestError(
        dense.filter((_, i) => i % 40 < 2),
        signal.rows[0],
      ),
    ).toBeLessThan(1e-5);
  });

  test.each([
    [1155, 7, 3],
    [1024, 1531, 1000],
    [1517, 7, 3],
    [1018, 1531, 1000],
  ])("the DFT of %i samples by %i/%i is exact for its highest tone", async (length, up, down) => {
    const turns = Math.floor((length - 1) / 2) / length;
    const tone = (count: number, step: number): Float32Array =>
      new Float32Array(count).map((_, i) =>
        Math.cos(2 * Math.PI * (turns * step * (i >> 1) - (i % 2) / 4)),
      );
    const settings = { sampleRate: down, outputRate: up, phases: up, stage: "dft" };
    const signal = { complex: true, rows: [tone(2 * length, 1)] };
    const [row] = (await resample(settings, signal, { isa })).rows;
    expect(row.length).toBeGreaterThan(2 * length);
    expect(largestError(row, tone(row.length, down / up))).toBeLessThan(3e-6);
  });

  test("a start out of range is refused", () => {
    const job = resamplingJob({ up: 3, down: 5, phases: 3, mode: "exact" }, 4, true, 10);
    const start = bytesOf(new BigInt64Array(9).fill(-7n));
    expect(() => runNow({ ...job, inputs: { ...job.inputs, start } }, isa)).toThrow(/start/);
  });
});

describe("5 to 7.68 MHz", () => {
  /** 33 tones across 77 % of the band. */
  function tones(time: number, part: number): number {
    let sum = 0;
    for (let q = 0; q <= 32; q++) {
      const angle = 2 * Math.PI * (-0.384 + 0.024 * q) * time + (Math.PI * q * q) / 33;
      sum += part === 0 ? Math.cos(angle) : Math.sin(angle);
    }
    return sum / Math.sqrt(33);
  }
  const signal = {
    complex: true,
    rows: [new Float32Array(10_000).map((_, i) => tones(i >> 1, i & 1))],
  };

  test.each([
    [{ mode: "nearest" }, -31.6],
    [{}, -60.1],
    [{ stage: "dft" }, -60.1],
    [{ phases: 32, mode: "nearest" }, -37.5],
    [{ phases: 32 }, -72.2],
    [{ stage: "none", mode: "nearest" }, -7.6],
    [{ stage: "none" }, -12.8],
  ])("%j has a mean square error of %d dB", async (settings, decibels) => {
    const { rows, delay } = await resample({ ...UMTS, ...settings }, signal);
    let sum = 0;
    for (let i = 400; i < 14_800; i++)
      sum += (rows[0][i] - tones(((i >> 1) * 5) / 7.68 - delay, i & 1)) ** 2;
    expect(Math.abs(10 * Math.log10(sum / 7200) - decibels)).toBeLessThan(0.5);
  });

  test("derivative equals linear", async () => {
    const [linear] = (await resample(UMTS, signal)).rows;
    const [derivative] = (await resample({ ...UMTS, mode: "derivative" }, signal)).rows;
    expect(largestError(derivative, linear)).toBeLessThan(1e-4);
  });
});

test.each([
  [{ up: 3, down: 5 }, 256_000, 153_600],
  [UMTS, 50_000, 76_800],
])("%j turns %i samples into %i", async (settings, length, outputs) => {
  expect((await resample(settings, noise(false, 1, length))).rows[0].length).toBe(outputs);
});

test.each([
  { up: 1, down: 50 },
  { sampleRate: 2.4e6, outputRate: 48_000.5 },
])("the default filter of %j passes its band and stops aliases", async (settings) => {
  const tone = (cycles: number) =>
    new Float32Array(20_000).map((_, n) => Math.cos((2 * Math.PI * cycles * n) / 50));
  const { rows } = await resample(settings, { complex: false, rows: [0.23, 0.77, 7.1].map(tone) });
  const [passed, ...stopped] = rows.map((row) => Math.max(...row.subarray(20)));
  expect(passed).toBeCloseTo(1, 2);
  expect(Math.max(...stopped)).toBeLessThan(3e-4);
});

describe("positions", () => {
  test.each([
    [5e6, 7.68e6, 192, 125],
    [400e3, 270833.333, 270833333, 400000000],
    [400e3, 1625e3 / 6, 65, 96],
    [0.3, 0.1, 1, 3],
  ])("%d to %d is %i/%i", (from, to, up, down) => {
    expect(ratioOf(from, to)).toEqual({ up, down });
  });

  test("irrational rates come within rounding", () => {
    const { up, down } = ratioOf(Math.PI, 1000 * Math.E);
    expect(Math.max(up, down)).toBeLessThanOrEqual(2 ** 44);
    expect(up / down / ((1000 * Math.E) / Math.PI)).toBeCloseTo(1, 14);
  });

  test("they have not drifted after a century", () => {
    const ratio = ratioOf(GSM.sampleRate, GSM.outputRate);
    const output = outputsAfter({ ...ratio, phases: 16, mode: "linear" }, 400e3 * 4e9);
    expect(output).toBe(270833333n * 4_000_000n);
    expect([...startOf(ratio, output + 1n, 400e3 * 4e9)]).toEqual([1n, 129166667n, 1n]);
  });
});
