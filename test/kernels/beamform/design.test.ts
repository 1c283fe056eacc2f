import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { complexArray } from "../../../kernels/arrays/ndarray.ts";
import { digitalPlan } from "../../../kernels/beamform/plan.ts";
import { trialJob } from "../../../kernels/beamform/scene.ts";
import { firstDisagreement } from "../../../kernels/pool/agreement.ts";
import { uniforms } from "../../../kernels/random/seeded.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { beamform, distance, gaussian, normals, VARIANTS } from "./support.ts";

interface Fixture {
  settings: Record<string, unknown>;
  noiseVariance: number;
  shapes: Record<string, number[]>;
  outputs: Record<string, string>;
}

const FIXTURES: Fixture[] = JSON.parse(
  readFileSync(new URL("../../fixtures/beamform/numpy.json", import.meta.url), "utf8"),
);
const [BLOCKS, USERS, CHAINS] = [37, 4, 10];
const SHAPE = [BLOCKS, USERS, 2, CHAINS];
const USER = 4 * CHAINS;
const BLOCK = USERS * USER;

/** |H F| over |H| |F|, for one user's channel and another's precoder. */
function leakage(h: number[], f: number[]): number {
  const entries = [0, 1, 2, 3].flatMap((at) => {
    let [re, im] = [0, 0];
    for (let i = 0; i < CHAINS; i++) {
      const [a, b] = [2 * ((at >> 1) * CHAINS + i), 2 * (2 * i + (at & 1))];
      re += h[a] * f[b] - h[a + 1] * f[b + 1];
      im += h[a] * f[b + 1] + h[a + 1] * f[b];
    }
    return [re, im];
  });
  return Math.hypot(...entries) / Math.hypot(...h) / Math.hypot(...f);
}

describe.each(addon().instructionSets())("on %s", (isa) => {
  const run = (options, parts = normals(SHAPE), noise = 0.1) => {
    const channel = complexArray(parts, [parts.length / BLOCK, ...SHAPE.slice(1)]);
    return beamform(options, { channel }, noise, isa);
  };

  test.each(FIXTURES)("agrees with NumPy: $settings on $shapes", async (fixture) => {
    const { settings, noiseVariance, shapes, outputs } = fixture;
    const arrays = Object.fromEntries(
      Object.entries(shapes).map(([name, shape], at) => [name, gaussian(shape, 100 + at)]),
    );
    const options = { ...settings, outputs: Object.keys(outputs) };
    const ours = await beamform(options, arrays, noiseVariance, isa);
    for (const [name, text] of Object.entries(outputs)) {
      expect(distance(ours[name], text.split(" ").map(Number)), name).toBeLessThan(1e-4);
    }
  });

  test.each([
    ["hb-bd", Math.log2(30)],
    ["hb-zf", 3.82773],
    ["hb-mmse", 5.26073],
  ])("%s has the sum rate of a case worked on paper", async (algorithm, expected) => {
    const entries = [2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 1, 0, 1].flatMap((re) => [re, 0]);
    const channel = complexArray(Float32Array.from(entries), [2, 2, 4]);
    const { sumRate } = await beamform({ algorithm, power: 4 }, { channel }, 1, isa);
    expect(sumRate[0]).toBeCloseTo(expected, 4);
  });

  test.each([{ algorithm: "hb-bd" }, { algorithm: "hb-zf" }, { ranks: [6], powerIterations: 2 }])(
    "%j leaks nothing to the other users",
    async (options) => {
      const [channel, { precoder }] = [Array.from(normals(SHAPE)), await run(options)];
      const of = (parts: number[], user: number) => parts.slice(user * USER, (user + 1) * USER);
      const leaks = Array.from({ length: BLOCKS * USERS }, (_, user) =>
        [1, 2, 3].map((other) => leakage(of(channel, user ^ other), of(precoder, user))),
      );
      expect(Math.max(...leaks.flat())).toBeLessThan(1e-5);
    },
  );

  test("turbo-hb equals hb-bd at the full rank, and its search never does worse", async () => {
    const { sumRate } = await run({ algorithm: "hb-bd" });
    for (const seed of [0, 1, 2 ** 32 - 1]) {
      expect(distance((await run({ seed, ranks: [6] })).sumRate, sumRate)).toBeLessThan(1e-3);
      const searched = (await run({ seed })).sumRate;
      expect(Math.min(...searched.map((rate, at) => rate / sumRate[at]))).toBeGreaterThan(0.9999);
    }
  });

  test("turbo-hb keeps the directions of a user 80 dB below another", async () => {
    const parts = normals(SHAPE).map(
      (part, at) => part * 1e-4 ** (Math.floor((at % BLOCK) / USER) / 3),
    );
    const total = async (options) =>
      (await run(options, parts, 1e-10)).sumRate.reduce((sum, rate) => sum + rate);
    expect((await total({})) / (await total({ algorithm: "hb-bd" }))).toBeGreaterThan(0.999);
  });

  test.each(VARIANTS.slice(0, 3))(
    "%j avoids no direction that a channel lacks",
    async (options) => {
      const rows = normals([USERS, 1, CHAINS]);
      const doubled = Float32Array.from({ length: BLOCK }, (_, at) => {
        const entry = rows[Math.floor(at / USER) * 2 * CHAINS + (at % (2 * CHAINS))];
        return entry * (at % USER < 2 * CHAINS ? 0.6 : 0.8);
      });
      const channel = complexArray(rows, [USERS, 1, CHAINS]);
      const { rate } = await beamform({ algorithm: "hb-bd" }, { channel }, 0.1, isa);
      const ours = await run({ ...options, streams: 1, ranks: [5, 6] }, doubled);
      expect(distance(ours.rate, rate)).toBeLessThan(1e-3);
    },
  );

  test("the two nullspace methods agree, and the seed matters", async () => {
    const { precoder } = await run({ ranks: [3, 5] });
    const bySvd = await run({ ranks: [3, 5], nullspace: "randomized-svd" });
    expect(distance(bySvd.precoder, precoder)).toBeLessThan(1e-3);
    expect(distance((await run({ ranks: [3, 5], seed: 1 })).precoder, precoder)).toBeGreaterThan(
      0.01,
    );
  });

  test("singular values and right vectors give what their product does", () => {
    const sizes = { users: 3, userChains: 3, baseChains: 9, streams: 3 };
    const [whole, factored] = [false, true].map((each) =>
      runNow(trialJob(digitalPlan({ ...sizes, factored: each })), isa),
    );
    const plan = digitalPlan(sizes);
    expect(
      firstDisagreement(plan, whole, { ...factored, combiner: whole.combiner }),
    ).toBeUndefined();
  });

  describe.each(VARIANTS)("%j", (options) => {
    test("radiates the power, through orthonormal combiners", async () => {
      const { precoder, combiner, ok } = await run({ ...options, power: 9 });
      expect(ok).not.toContain(0);
      for (let block = 0; block < BLOCKS; block++) {
        expect(Math.hypot(...precoder.slice(block * BLOCK, (block + 1) * BLOCK))).toBeCloseTo(3, 5);
        const [a, b, c, d, e, f, g, h] = combiner.slice(8 * USERS * block);
        const cross = Math.hypot(a * c + b * d + e * g + f * h, a * d - b * c + e * h - f * g);
        const found = [Math.hypot(a, b, e, f), Math.hypot(c, d, g, h), cross];
        expect(distance(found, [1, 1, 0])).toBeLessThan(1e-5);
      }
    });

    test("a singular block fails alone, and the rest are as they are alone", async () => {
      const parts = normals(SHAPE);
      parts.fill(0, 0, BLOCK);
      parts.fill(0, BLOCK, BLOCK + USER);
      parts.copyWithin(2 * BLOCK, 2 * BLOCK + USER, 2 * BLOCK + 2 * USER);
      parts.copyWithin(3 * BLOCK, 3 * BLOCK + USER / 2, 3 * BLOCK + USER);
      const all = await run(options, parts);
      expect(all.ok).toEqual(all.ok.map((_, block) => Number(block > 3)));
      expect(Object.values(all).flat().every(Number.isFinite)).toBe(true);
      for (const block of [5, BLOCKS - 1]) {
        const alone = await run(options, parts.slice(block * BLOCK, (block + 1) * BLOCK));
        for (const [name, values] of Object.entries(alone)) {
          expect(all[name].slice(block * values.length).slice(0, values.length)).toEqual(values);
        }
      }
    });

    test("is the same at any scale", async () => {
      const plain = await run(options);
      for (const scale of [1e-12, 1e12]) {
        const parts = normals(SHAPE).map((part) => part * scale);
        const scaled = await run(options, parts, 0.1 * scale ** 2);
        for (const name in plain)
          expect(distance(scaled[name], plain[name]), name).toBeLessThan(1e-3);
      }
    });

    test("stays finite on wild inputs", async () => {
      const next = uniforms(1);
      const sizes = [0, 1e-30, 1e-15, 1e-7, 1, 1e19, 3e38];
      const wild = (...shape: number[]) => {
        let size = 1;
        const parts = normals([40, ...shape]).map((part) => {
          if (next() < 0.1) size = sizes[Math.floor(next() * sizes.length)];
          return Math.max(-1, Math.min(part, 1)) * size;
        });
        return complexArray(parts, [40, ...shape]);
      };
      const given = { analogPrecoder: wild(6, 4), analogCombiner: wild(2, 3, 2) };
      const [channel, antennaChannel] = [wild(2, 2, 4), wild(2, 3, 6)];
      for (const arrays of [
        { channel },
        { channel, ...given },
        { antennaChannel },
        { antennaChannel, ...given },
      ]) {
        for (const [noise, power] of [
          [0, 1e30],
          [1, 1],
          [3e38, 1e-30],
        ]) {
          const all = { ...options, power, baseChains: 4, userChains: 2 };
          const outputs = await beamform(all, arrays, noise, isa);
          expect(Object.values(outputs).flat().every(Number.isFinite)).toBe(true);
        }
      }
    });
  });
});
