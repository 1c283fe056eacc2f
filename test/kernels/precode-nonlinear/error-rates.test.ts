import { expect, test } from "vitest";
import { rayleighJob } from "../../../kernels/precode-nonlinear/scene.ts";
import { complexNormals, uniforms } from "../../../kernels/random/seeded.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { floats } from "../lattice/plain.ts";
import { downlink, multiply, precode } from "../precode/support.ts";
import { heard, powers, wrap } from "./support.ts";

/** From a float64 model, for QPSK with lll: the BER at 15 dB, and the median powers. */
const REFERENCE = [
  { algorithm: "thp", ber: 4.4e-2, small: 3.85, large: 7.3 },
  { algorithm: "lr-thp", ber: 1.0e-2, small: 3.07, large: 5.1 },
  { algorithm: "lrap-linear", ber: 2.3e-2, small: 4.0, large: 20 },
  { algorithm: "lrap-vblast", ber: 9.8e-3, small: 3.09, large: 5.1 },
] as const;

const median = (values: number[]): number => Float64Array.from(values).sort()[values.length >> 1];

test.each(REFERENCE)("$algorithm has the model's error rate and power", (reference) => {
  const options = { algorithm: reference.algorithm, bitsPerSymbol: 2, method: "lll" } as const;
  const job = rayleighJob({ ...options, users: 4, antennas: 4 }, 40_000);
  const outputs = runNow(job);
  const [gain, symbols] = [floats(outputs.gain), job.inputs.symbols as Float32Array];
  const noise = complexNormals(4 * job.items, 10 ** -1.5, uniforms(9));
  const wrong = heard(job, outputs).filter(
    (sample, at) =>
      wrap(sample + gain[at >> 3] * noise[at], job.plan.settings.modulus) * symbols[at] < 0,
  );
  const large = runNow(rayleighJob({ ...options, users: 32, antennas: 32 }, 300));
  expect(Math.abs(wrong.length / symbols.length / reference.ber - 1)).toBeLessThan(0.15);
  expect(Math.abs(median(powers(outputs)) / reference.small - 1)).toBeLessThan(0.05);
  expect(Math.abs(median(powers(large)) / reference.large - 1)).toBeLessThan(0.3);
});

test("zf, the baseline of them all, has the model's error rate and power", async () => {
  /** Each vector is scaled to a power of 1, as the others' are. */
  async function link(size: number, count: number) {
    const scene = downlink(size, size, count, 1);
    const symbols = scene.symbols.map((part) => Math.sign(part) * Math.SQRT1_2);
    const { transmit, gain } = await precode(
      { ...scene, symbols },
      { algorithm: "zf", outputs: ["transmit", "gain"] },
    );
    const x = transmit.map((part, at) => part * gain[Math.floor(at / 2 / size)]);
    const norms = Array.from(gain, (_, i) =>
      Math.hypot(...x.subarray(2 * size * i, 2 * size * (i + 1))),
    );
    return { symbols, norms, samples: multiply(scene.channel, size, size, x) };
  }
  const [{ symbols, norms, samples }, large] = [await link(4, 40_000), await link(32, 300)];
  const noise = complexNormals(symbols.length / 2, 10 ** -1.5, uniforms(9));
  const wrong = samples.filter(
    (sample, at) => (sample + norms[at >> 3] * noise[at]) * symbols[at] < 0,
  );
  expect(Math.abs(wrong.length / symbols.length / 5.3e-2 - 1)).toBeLessThan(0.15);
  expect(Math.abs(median(norms) ** 2 / 5.8 - 1)).toBeLessThan(0.05);
  expect(Math.abs(median(large.norms) ** 2 / 46 - 1)).toBeLessThan(0.3);
});
