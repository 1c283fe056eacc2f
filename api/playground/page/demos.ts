/** Seeded requests that are large enough to look at. Their arrays are files that a user can save. */
import type { Values } from "./catalogue.ts";
import { toNpy } from "./files.ts";
import { Tensor } from "./tensor.ts";

class Random {
  #state = 20_240_229;

  /** Park and Miller's generator, in (0, 1). */
  uniform(): number {
    this.#state = (this.#state * 48_271) % 2_147_483_647;
    return this.#state / 2_147_483_647;
  }

  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** The parts of `count` complex normal values. */
  noise(count: number, variance: number): Float32Array {
    return Float32Array.from({ length: 2 * count }, () => this.normal() * Math.sqrt(variance / 2));
  }
}

/** What was sent, for a demo's `received`. */
export const sentSymbols = new WeakMap<object, Tensor>();

/** Four streams of 16-QAM through one Rayleigh channel to six antennas. */
function detection(): Values {
  const [vectors, receive, transmit, noiseVariance] = [1000, 6, 4, 0.03];
  const random = new Random();
  const h = random.noise(receive * transmit, 1);
  const level = (): number => (2 * random.below(4) - 3) / Math.sqrt(10);
  const x = Float32Array.from({ length: 2 * vectors * transmit }, level);
  const y = random.noise(vectors * receive, noiseVariance);
  for (let at = 0; at < vectors * receive; at++) {
    for (let stream = 0; stream < transmit; stream++) {
      const gain = 2 * ((at % receive) * transmit + stream);
      const symbol = 2 * (Math.floor(at / receive) * transmit + stream);
      y[2 * at] += h[gain] * x[symbol] - h[gain + 1] * x[symbol + 1];
      y[2 * at + 1] += h[gain] * x[symbol + 1] + h[gain + 1] * x[symbol];
    }
  }
  const received = toNpy("received", new Tensor("complex64", [vectors, receive], y));
  sentSymbols.set(received, new Tensor("complex64", [vectors, transmit], x));
  const channel = toNpy("channel", new Tensor("complex64", [receive, transmit], h));
  return { received, channel, noiseVariance, modulation: "16qam", algorithm: "mmse" };
}

/** Eight channels over a noise floor, holding a tone, an FM carrier, 2-FSK and a sweep. */
function band(): Values {
  const [length, channels] = [1 << 15, 8];
  const random = new Random();
  const samples = random.noise(length, 1e-4);
  const keys = Array.from({ length: length / 128 }, () => random.below(2) - 0.5);
  const signals: [amplitude: number, channelAt: (time: number) => number][] = [
    [0.3, () => 1.2],
    [0.5, (time) => 3 + 0.2 * Math.sin(time / 400)],
    [0.1, (time) => -1 + 0.375 * keys[time >> 7]],
    [0.2, (time) => -3.3 + (0.6 * (time % 2000)) / 2000],
  ];
  for (const [amplitude, channelAt] of signals) {
    let phase = 0;
    for (let time = 0; time < length; time++) {
      phase += (2 * Math.PI * channelAt(time)) / channels;
      samples[2 * time] += amplitude * Math.cos(phase);
      samples[2 * time + 1] += amplitude * Math.sin(phase);
    }
  }
  return { samples: toNpy("samples", new Tensor("complex64", [length], samples)), channels };
}

/** Five clusters, and twice as many components for the fit to choose from. */
function clusters(): Values {
  const random = new Random();
  const shapes = [
    { x: -5, y: 3, long: 1.5, short: 0.5, angle: 0.6 },
    { x: 1, y: 4, long: 0.8, short: 0.7, angle: 0 },
    { x: 5.5, y: 0.5, long: 1.6, short: 0.5, angle: 1.9 },
    { x: -0.5, y: -1.5, long: 1.5, short: 0.6, angle: -0.5 },
    { x: -6, y: -3, long: 0.6, short: 0.5, angle: 0 },
  ];
  const points = Array.from({ length: 3000 }, () => {
    const { x, y, long, short, angle } = shapes[random.below(shapes.length)];
    const [along, across] = [long * random.normal(), short * random.normal()];
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    return [x + along * cos - across * sin, y + along * sin + across * cos];
  });
  const features = toNpy("features", new Tensor("float32", [points.length, 2], points.flat()));
  return { features, components: 10, covarianceType: "full", maxIterations: 500 };
}

export const DEMOS: Readonly<Record<string, (() => Values) | undefined>> = {
  simulate: () => ({
    operation: "ldpc",
    parameters: { code: "wifi-648-324", maxIterations: 20 },
    ebN0Db: [0.5, 1, 1.5, 2, 2.5, 3],
    maxFrames: 1_000_000,
  }),
  "mimo/detect": detection,
  "frontend/channelize": band,
  "gmm/fit": clusters,
};
