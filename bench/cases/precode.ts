import { complexArray, type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { randomSymbols } from "../../kernels/precode-nonlinear/scene.ts";
import { complexNormals, uniforms } from "../../kernels/random/seeded.ts";
import { numpy } from "../peers/python.ts";
import type { Case, Inputs, Outputs, Settings } from "./case.ts";
import { bytesIn, difference, floatsOf } from "./checks.ts";
import { call } from "./run.ts";

/** The slot of "Feedforward Architectures for Decentralized Precoding in Massive MU-MIMO Systems". */
const [users, antennas, subcarriers, vectors, noise] = [16, 256, 1200, 7, 0.1];
const CLUSTER = antennas / 4;
const noiseVariance = ndArray(Float32Array.of(noise), []);

function normals(...shape: number[]): NdArray {
  const count = shape.reduce((a, b) => a * b);
  return complexArray(complexNormals(count, 1, uniforms(count)), shape);
}

const channelOf = (width: number): NdArray => normals(subcarriers, users, width);
const symbolsOf = (): NdArray => normals(subcarriers, vectors, users);

interface Linear {
  readonly name: string;
  readonly path: string;
  readonly title: string;
  readonly settings?: Settings;
  readonly output: string;
  /** NumPy's, which reads the inputs from files of their names. */
  readonly task: string;
  readonly clusters?: number;
  inputs(): Inputs | Promise<Inputs>;
}

function linearCase({
  name,
  path,
  title,
  settings,
  output,
  task,
  clusters = 1,
  ...rest
}: Linear): Case {
  return {
    ...{ name, path, title, unit: "vector" },
    async make() {
      const inputs = await rest.inputs();
      const files = Object.entries(inputs).map(([field, { data }]) => [field, data]);
      const sizes = { subcarriers, users, clusters, ridge: users * noise };
      return {
        settings: { ...settings, outputs: [output] },
        inputs,
        items: subcarriers,
        units: subcarriers * vectors,
        check: difference(output),
        peers: [numpy(task, sizes, Object.fromEntries(files))],
      };
    },
  };
}

const SLOT = {
  path: "mimo/precode",
  output: "transmit",
  task: "precode",
  inputs: (): Inputs => ({ channel: channelOf(antennas), symbols: symbolsOf(), noiseVariance }),
};

async function whiteningInputs(): Promise<Inputs> {
  const inputs = { channel: normals(subcarriers, 4, users, CLUSTER) };
  const { gram } = await call("mimo/precode/gram", { settings: {}, inputs });
  return { gram: gram as NdArray, symbols: symbolsOf(), noiseVariance };
}

/** The share of QPSK symbols that a user gets wrong without noise, after its gain and modulo. */
function wrongSymbols(channel: Float32Array, symbols: Float32Array, outputs: Outputs): number {
  const [x, gains, [modulus]] = ["transmit", "gain", "modulus"].map((name) =>
    floatsOf(bytesIn(outputs, name)),
  );
  const folded = (value: number): number => Math.abs(value - modulus * Math.round(value / modulus));
  let wrong = 0;
  for (let user = 0; user < 4 * gains.length; user++) {
    let [re, im] = [0, 0];
    for (let antenna = 0; antenna < 4; antenna++) {
      const [h, at] = [2 * (4 * user + antenna), 2 * ((user & ~3) + antenna)];
      re += channel[h] * x[at] - channel[h + 1] * x[at + 1];
      im += channel[h] * x[at + 1] + channel[h + 1] * x[at];
    }
    const errors = [re, im].map((part, axis) =>
      folded(gains[user >> 2] * part - symbols[2 * user + axis]),
    );
    if (!(Math.max(...errors) < Math.SQRT1_2)) wrong++;
  }
  return wrong / (4 * gains.length);
}

function nonlinearCase(algorithm: string): Case {
  return {
    name: `precode-${algorithm}`,
    path: "mimo/precode",
    title: `${algorithm}, 4×4 QPSK`,
    unit: "vector",
    format: "npz",
    async make() {
      const items = 4096;
      const [channel, symbols] = [normals(items, 4, 4), randomSymbols(4 * items, 2, 1)];
      return {
        settings: { algorithm, modulation: "qpsk", outputs: ["transmit", "gain", "modulus"] },
        inputs: { channel, symbols: complexArray(symbols, [items, 4]) },
        items,
        units: items,
        check: {
          measure: "SER",
          ours: (outputs) => wrongSymbols(floatsOf(channel.data), symbols, outputs),
        },
        peers: [],
      };
    },
  };
}

export const PRECODE_CASES: readonly Case[] = [
  linearCase({
    ...SLOT,
    name: "precode-pd-wf",
    title: "pd-wf, 256 antennas, 16 users, 7 vectors a channel",
    settings: { algorithm: "pd-wf" },
  }),
  linearCase({
    ...SLOT,
    name: "precode-fd-wf",
    title: "fd-wf, 256 antennas in 8 clusters, 16 users",
    settings: { algorithm: "fd-wf", clusters: [8], tau: [1 / 8] },
    clusters: 8,
  }),
  linearCase({
    ...{ name: "precode-gram", path: "mimo/precode/gram", output: "gram", task: "gram" },
    title: "A cluster of 64 antennas, 16 users",
    inputs: () => ({ channel: channelOf(CLUSTER) }),
  }),
  linearCase({
    ...{ name: "precode-whiten", path: "mimo/precode/whiten", output: "whitened", task: "whiten" },
    title: "4 clusters, 16 users",
    clusters: 4,
    inputs: whiteningInputs,
  }),
  linearCase({
    ...{ name: "precode-spread", path: "mimo/precode/spread", output: "transmit", task: "spread" },
    title: "A cluster of 64 antennas, 16 users",
    inputs: () => ({ channel: channelOf(CLUSTER), whitened: symbolsOf() }),
  }),
  ...["thp", "lr-thp", "vp"].map(nonlinearCase),
];
