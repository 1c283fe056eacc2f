import { deepStrictEqual as equal, match, notDeepStrictEqual, ok, rejects } from "node:assert";
import { test } from "node:test";
import { complex, type Shaped, shaped } from "softbit-client";
import {
  assertSame,
  callOn,
  client,
  complexNoise,
  exampleOf,
  GRAPH,
  noise,
  POSTS,
  recorded,
  SOFTBIT_URL,
} from "./support.ts";

const code = "wifi-648-324";
const { client: tight } = recorded();

/** Six different items, as a batch of 2 × 3. */
function sixOf(one: Shaped<Float32Array>): Shaped {
  const six = new (one.constructor as Float32ArrayConstructor)(6 * one.length);
  for (let at = 0; at < six.length; at++)
    six[at] = one[(at + Math.floor(at / one.length)) % one.length];
  const shape = [2, 3, ...one.shape];
  return one.dtype === "complex64" ? complex(six, shape) : shaped(six, shape);
}

for (const { path, post } of POSTS) {
  const { inputs, outputs } = post["x-sdk"];
  const fields = exampleOf(post);
  const batched = Object.keys(inputs).filter((name) => inputs[name].batched && name in fields);
  if (batched.length === 0) continue;
  test(`the parts of ${path} add up to the whole`, async () => {
    for (const name of batched) fields[name] = sixOf(fields[name] as Shaped<Float32Array>);
    if (outputs.state)
      fields.outputs = Object.keys(outputs)
        .filter((name) => name !== "state")
        .slice(0, 2);
    const { client: splitting, requests } = recorded({ url: SOFTBIT_URL, maxBodyBytes: 1 });
    assertSame(await callOn(splitting, post, fields), await callOn(client, post, fields));
    ok(requests.length >= 6);
  });
}

for (const channels of [[], [1], [3], [3, 1], [3, 1500]]) {
  test(`channels of [${channels}] go with their vectors`, async () => {
    const options = { symbols: complexNoise(3, 1500, 4), noiseVariance: 0.1 };
    const channel = complexNoise(...channels, 4, 8);
    assertSame(
      await tight.mimo.precode(channel, options),
      await client.mimo.precode(channel, options),
    );
  });
}

test("a large batch is cut before it is sent", async () => {
  const llr = noise(500 * 648).map((value, at) => (Math.floor(at / 648) % 2 ? value : 3));
  const { client: splitting, statuses } = recorded();
  const reply = await splitting.ldpc.decode(llr, { code, shape: [-1, 648], maxIterations: 1 });
  equal([reply.failed, reply.ok], [250, Uint8Array.from({ length: 500 }, (_, at) => 1 - (at % 2))]);
  equal(new Set(statuses), new Set([200]));
});

test("rows of different lengths end in zeros", async () => {
  const samples = [2, 2.01, 1.99].map((period) =>
    Array.from({ length: 4000 }, (_, at) => Math.cos((at * Math.PI) / period)),
  );
  const options = { outputs: ["symbols", "counts"], loopBandwidth: 0.02 } as const;
  const whole = await client.frontend.recoverTiming(samples, options);
  ok(new Set(whole.counts).size > 1);
  assertSame(await tight.frontend.recoverTiming(samples, options), whole);
});

test("utterances are split with their states", async () => {
  const [start, rest] = [5, 1000].map((frames) =>
    Array.from({ length: 12 }, (_, at) => noise(frames + at, 2)),
  );
  const { results } = await client.wfst.decode(start, { graph: GRAPH, last: false });
  const options = { graph: GRAPH, state: results.map(({ state }) => state ?? null) };
  assertSame(await tight.wfst.decode(rest, options), await client.wfst.decode(rest, options));
  const outputs = ["logLikelihoods", "utterances", "ark"] as const;
  const model = { weights: [1], means: [[0, 1]], covariances: [[1, 2]], outputs };
  assertSame(await tight.gmm.score(rest, model), await client.gmm.score(rest, model));
});

test("frames keep their random draws", async () => {
  const flips = Uint8Array.from(noise(300 * 648), (value) => Number(value > 0.8));
  const options = { code, shape: [2, 150, 648], disturbFrom: 1, maxIterations: 4, seed: 7 };
  const whole = await client.ldpc.decodeHard(flips, { ...options, firstFrame: 5 });
  notDeepStrictEqual((await client.ldpc.decodeHard(flips, options)).bits, whole.bits);
  assertSame(await tight.ldpc.decodeHard(flips, { ...options, firstFrame: 5 }), whole);
});

test("what would change the answer is not split", async () => {
  const data = shaped(new Uint8Array(80_000), [200, 4, 100]);
  await rejects(tight.rlnc.encode(data, { seed: 1 }), /maxBodyBytes.*seed belongs to the whole/);
  match(`${(await tight.rlnc.encode(data)).warnings}`, /random draws differ/);
  await rejects(
    tight.frontend.resample(noise(40, 1000), { up: 1, down: 2 }),
    /output state belongs/,
  );
  await rejects(tight.ldpc.decode(noise(648 * 50), { code }), /no leading axis/);
  const mismatched = { channel: noise(4001, 2, 2), modulation: "qpsk" } as const;
  await rejects(tight.mimo.detect(noise(4000, 2), mismatched), /leading axes of its inputs differ/);
});

test("a refusal says which part it is about", async () => {
  const llr = noise(40, 648);
  llr[39 * 648] = Number.NaN;
  await rejects(tight.ldpc.decode(llr, { code }), /NaN.*\[19, 0\].*part \[20:40 on axis 0\]/);
});
