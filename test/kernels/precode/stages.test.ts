import { expect, onTestFinished, test } from "vitest";
import { complexArray, type NdArray } from "../../../kernels/arrays/ndarray.ts";
import { startSoftbit } from "../../support/child.ts";
import { fromNpz, toNpz, type Unpacked } from "../../support/server.ts";
import { columnsOf, distance, downlink, inputsOf } from "./support.ts";

async function post(port: number, path: string, arrays: Record<string, NdArray>) {
  const request = { method: "POST", body: new Uint8Array(toNpz(arrays)) };
  const reply = await fetch(`http://127.0.0.1:${port}/v1/mimo/precode${path}?format=npz`, request);
  expect(reply.status).toBe(200);
  return fromNpz(new Uint8Array(await reply.arrayBuffer())) as Record<string, Unpacked>;
}

test("clusters in processes of their own give the answer of one request", async () => {
  const servers = await Promise.all([0, 1, 2].map(() => startSoftbit("--threads", "1")));
  onTestFinished(async () => void (await Promise.all(servers.map((server) => server.stop()))));
  const [centre, ...ports] = servers.map((server) => server.port);
  const scene = downlink(4, 26, 3, 7);
  const { channel, symbols, noiseVariance } = inputsOf(scene);
  const whole = await post(centre, "", { channel, symbols, noiseVariance });
  expect(Object.keys(whole)).toEqual(["transmit", "gain", "ok"]);
  expect((await post(centre, "", { channel, noiseVariance })).precoder.shape).toEqual([3, 26, 4]);

  const spans = [
    [0, 10],
    [10, 16],
  ];
  const parts = spans.map(([first, size]) =>
    complexArray(columnsOf(scene.channel, 26, first, size), [3, 4, size]),
  );
  const grams = await Promise.all(
    ports.map((port, c) => post(port, "/gram", { channel: parts[c] })),
  );
  const stacked = [0, 32, 64].flatMap((at) =>
    grams.flatMap(({ gram }) => gram.values.slice(at, at + 32)),
  );
  const gram = complexArray(Float32Array.from(stacked), [3, 2, 4, 4]);
  const central = await post(centre, "/whiten", { gram, symbols, noiseVariance });
  expect(distance(central.gain.values, whole.gain.values)).toBeLessThan(1e-5);

  const whitened = complexArray(Float32Array.from(central.whitened.values), [3, 7, 4]);
  for (const [c, [first, size]] of spans.entries()) {
    const { transmit } = await post(ports[c], "/spread", { channel: parts[c], whitened });
    const expected = columnsOf(Float32Array.from(whole.transmit.values), 26, first, size);
    expect(distance(transmit.values, expected)).toBeLessThan(1e-5);
  }
}, 60_000);
