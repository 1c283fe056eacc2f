import { expect, test } from "vitest";
import { complexNormals, uniforms } from "../../../kernels/random/seeded.ts";
import { downlink, multiply, precode } from "./support.ts";

const [USERS, CHANNELS, VECTORS] = [16, 500, 14];
const UNIT = 1 / Math.sqrt(42);
const ALGORITHMS = [["pd-wf"], ["admm-wf"], ["fd-wf"], ["fd-wf", 1], ["mrt"]] as const;

const gray = (level: number): number => level ^ (level >> 1);

// The rates are those of a float64 simulation with four times as many channels.
test.each([
  [256, 8, 8, [1.01e-2, 1.76e-2, 2.99e-2, 5.53e-2, 0.128]],
  [256, 8, 10, [2.2e-3, 5.6e-3, 1.24e-2, 3.17e-2, 0.123]],
  [256, 2, 10, [2.2e-3, 2.7e-3, 2.8e-3, 2.8e-3, 0.123]],
  [64, 2, 16, [5.1e-3, 1.16e-2, 1.48e-2, 1.5e-2, 0.246]],
])(
  "64-QAM from %i antennas in %i clusters at %i dB",
  { timeout: 60_000 },
  async (antennas, clusters, snrDb, rates) => {
    const next = uniforms(1);
    const levels = new Uint8Array(2 * CHANNELS * VECTORS * USERS).map(() => 8 * next());
    const symbols = Float32Array.from(levels, (level) => (2 * level - 7) * UNIT);
    const scene = {
      ...downlink(USERS, antennas, CHANNELS),
      symbols,
      noiseVariance: 10 ** (-snrDb / 10),
    };
    const noise = complexNormals(levels.length / 2, scene.noiseVariance, next);
    for (const [index, [algorithm, tau = 0.125]] of ALGORITHMS.entries()) {
      const { transmit, gain } = await precode(scene, {
        algorithm,
        clusters,
        tau,
        outputs: ["transmit", "gain"],
      });
      const errors = multiply(scene.channel, USERS, antennas, transmit).reduce((sum, part, at) => {
        const sample = (part + noise[at]) * gain[Math.floor(at / (2 * VECTORS * USERS))];
        const wrong =
          gray(levels[at]) ^ gray(Math.min(Math.max(Math.floor(sample / UNIT / 2 + 4), 0), 7));
        return sum + (wrong & 1) + ((wrong >> 1) & 1) + (wrong >> 2);
      }, 0);
      expect(Math.abs(errors / (3 * levels.length) / rates[index] - 1), algorithm).toBeLessThan(
        0.15,
      );
    }
  },
);
