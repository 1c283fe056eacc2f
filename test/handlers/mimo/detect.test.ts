import { describe, expect, test } from "vitest";
import { ALGORITHMS } from "../../../handlers/mimo/algorithms.ts";
import { complexArray, ndArray } from "../../../kernels/arrays/ndarray.ts";
import { makeScene } from "../../../kernels/mimo/scene.ts";
import { fromNpz, toNpz, useServer } from "../../support/server.ts";

const server = useServer();

const sceneOf = (channels, vectors, noiseVariance = 1e-4) =>
  makeScene({
    receive: 4,
    transmit: 3,
    bitsPerSymbol: 4,
    channels,
    vectors,
    noiseVariance,
    diagonal: 2,
  });

function send({ channel, received }, shapes, query = {}, noiseVariance = Float32Array.of(1e-4)) {
  const members = {
    channel: complexArray(channel, shapes.channel),
    received: complexArray(received, shapes.received),
    noiseVariance: ndArray(noiseVariance, shapes.noise ?? []),
  };
  return server.raw("mimo/detect", toNpz(members), {
    modulation: "16qam",
    format: "npz",
    ...query,
  });
}

const detect = async (...request) => fromNpz((await send(...request).expect(200)).body);

describe("shapes", () => {
  test.each([
    [1, 1, [4, 3], [4], []],
    [1, 6, [4, 3], [2, 3, 4], [2, 3]],
    [1, 6, [1, 4, 3], [6, 4], [6]],
    [1, 6, [4, 3], [24], [6]],
    [6, 1, [2, 3, 4, 3], [2, 3, 4], [2, 3]],
    [6, 1, [2, 3, 4, 3], [24], [2, 3]],
    [2, 21, [2, 4, 3], [2, 3, 7, 4], [2, 3, 7]],
    [2, 21, [2, 1, 4, 3], [2, 21, 4], [2, 21]],
    [2, 21, [2, 4, 3], [168], [2, 21]],
    [0, 1, [0, 4, 3], [0, 4], [0]],
    [2, 0, [2, 4, 3], [2, 0, 4], [2, 0]],
  ])(
    "%i channels of %i vectors, as %j and %j",
    async (channels, vectors, channel, received, batch) => {
      const scene = sceneOf(channels, vectors);
      const { bits, ok } = await detect(scene, { channel, received });
      expect(bits).toEqual({ dtype: "uint8", shape: [...batch, 12], values: [...scene.bits] });
      expect(ok.shape).toEqual(batch);
    },
  );

  test.each([131072, 70001])("%i vectors of one channel are cut into runs", async (vectors) => {
    const scene = sceneOf(2, vectors);
    const shapes = { channel: [2, 4, 3], received: [2, vectors, 4] };
    const reply = await send(scene, shapes, { format: "raw" }).expect(200);
    expect(Buffer.compare(reply.body, scene.bits)).toBe(0);
    const outputs = { outputs: "gramInverse" };
    const short = { ...scene, received: scene.received.subarray(0, 2 * 2 * 16 * 4) };
    const expected = await detect(short, { ...shapes, received: [2, 16, 4] }, outputs);
    expect(await detect(scene, shapes, outputs)).toEqual(expected);
  });

  test.each([[[2]], [[2, 3]], [[2, 3, 2]]])(
    "noiseVariance may have the shape %j",
    async (noise) => {
      const scene = sceneOf(2, 6, 0.1);
      const variances = Float32Array.from(
        { length: noise.reduce((a, b) => a * b) },
        (_, i) => 0.1 * (i + 1),
      );
      const query = { outputs: "llr" };
      const { llr } = await detect(
        scene,
        { channel: [2, 4, 3], received: [2, 3, 2, 4], noise },
        query,
        variances,
      );
      for (let vector = 0; vector < 12; vector++) {
        const one = {
          channel: scene.channel.subarray(24 * Math.floor(vector / 6)).subarray(0, 24),
          received: scene.received.subarray(8 * vector, 8 * vector + 8),
        };
        const variance = Float32Array.of(variances[Math.floor((vector * variances.length) / 12)]);
        const alone = await detect(one, { channel: [4, 3], received: [4] }, query, variance);
        for (const [i, value] of alone.llr.values.entries())
          expect(llr.values[12 * vector + i]).toBeCloseTo(value, 2);
      }
    },
  );

  test.each([
    [
      [2, 3, 4],
      [2, 4],
      /received has shape \[2, 4\].*channel has shape \[2, 3, 4\].*Transposing the last two axes of channel would fit/,
    ],
    [
      [3, 4],
      [4],
      /received has shape \[4\].*channel has shape \[3, 4\].*Transposing the last two axes of channel would fit/,
    ],
    [
      [2, 4, 3],
      [3, 4],
      /channel has shape \[2, 4, 3\] and received has \[3, 4\].*must begin \[3\]\.$/,
    ],
    [[2, 4, 3], [5, 2, 4], /Transposing the leading axes of received would fit/],
    [[12], [4], /channel has shape \[12\], but needs \[\.\.\., receive, transmit\]/],
  ])("channel %j and received %j are refused", async (channel, received, message) => {
    const zeros = (shape) => new Float32Array(shape.reduce((a, b) => a * b, 2));
    const reply = await send(
      { channel: zeros(channel), received: zeros(received) },
      { channel, received },
    ).expect(400);
    expect(reply.body.detail).toMatch(message);
  });
});

describe.each(Object.keys(ALGORITHMS))("%s", (algorithm) => {
  const shapes = { channel: [19, 4, 3], received: [19, 2, 4] };
  const soft = ALGORITHMS[algorithm].offers.includes("llr") ? ["llr"] : [];
  const query = { algorithm, outputs: ["bits", "ok", "symbols", "metric", "nodes", ...soft] };

  test("a channel that is zero, huge or tiny touches no other", async () => {
    const scene = sceneOf(19, 2, 0.05);
    const noise = Float32Array.of(0.05);
    const clean = await detect(scene, shapes, query, noise);
    scene.channel.fill(0, 0, 24).fill(3e38, 24, 48).fill(1e-40, 48, 72);
    scene.received.fill(-3e38, 48, 64);
    const spoilt = await detect(scene, shapes, query, noise);
    expect(spoilt.ok.values.slice(0, 2)).toEqual([0, 0]);
    for (const name of query.outputs) {
      const { values } = spoilt[name];
      const rest = (4 * values.length) / 19;
      expect(values.every(Number.isFinite), name).toBe(true);
      if (name !== "nodes")
        expect(values.slice(rest), name).toEqual(clean[name].values.slice(rest));
    }
  });

  test("packed bits and the other LLR sign follow from the plain ones", async () => {
    const scene = sceneOf(19, 2, 0.05);
    const plain = await detect(scene, shapes, query);
    const other = await detect(scene, shapes, { ...query, packed: true, positiveLlr: 1 });
    const spelled = other.bits.values.map((byte) => byte.toString(2).padStart(8, "0")).join("");
    expect(spelled).toBe(plain.bits.values.join("").replace(/.{12}/g, "$&0000"));
    for (const name of soft)
      expect(other[name].values.map((value) => value + 0)).toEqual(
        plain[name].values.map((value) => 0 - value),
      );
  });

  test("takes every other algorithm's options, with a warning", async () => {
    const options = { solver: "cholesky", listSize: 4, maxNodes: 100000, sic: true };
    const scene = sceneOf(19, 2);
    const reply = await send(scene, shapes, { algorithm, ...options }).expect(200);
    const { bits } = fromNpz(reply.body);
    const warnings = JSON.parse(reply.headers["softbit-warnings"]);
    const unused = Object.keys(options).filter(
      (name) => !ALGORITHMS[algorithm].options.includes(name),
    );
    expect(new Set(warnings)).toEqual(
      new Set(unused.map((name) => `${name} is ignored: ${algorithm} does not use it.`)),
    );
    if (algorithm !== "mrc") expect(bits.values).toEqual([...scene.bits]);
  });
});

const REQUEST = {
  modulation: "qpsk",
  channel: [
    [1, 0],
    [0, 2],
  ],
  received: [1, -1],
  noiseVariance: 0.1,
};

test("real arrays are taken, and an estimate needs no modulation", async () => {
  const request = { ...REQUEST, modulation: null, algorithm: "zf", outputs: ["estimate"] };
  const { estimate } = (await server.json("mimo/detect", request).expect(200)).body;
  expect([...estimate.re, ...estimate.im]).toEqual(
    [1, -0.5, 0, 0].map((value) => expect.closeTo(value, 5)),
  );
});

test.each([
  [{ modulation: null }, "modulation", /is missing/],
  [{ channel: null }, "channel", /is missing/],
  [{ noiseVariance: null }, "noiseVariance", /mmse needs it/],
  [{ noiseVariance: null, algorithm: "zf", outputs: ["llr"] }, "noiseVariance", /llr needs it/],
  [{ noiseVariance: [1, 2] }, "noiseVariance", /shape \[2\] and received has \[2\]/],
  [
    {
      channel: [
        [1, "Infinity"],
        [0, 1],
      ],
    },
    "channel",
    /Infinity at index 1, which is \[0, 1\]/,
  ],
  [{ algorithm: "k-bets" }, "algorithm", /Did you mean .?k-best/],
  [{ algorithm: "lr-zf", outputs: ["llr"] }, "outputs", /llr, which lr-zf lacks. Use mmse, /],
])("refuses %j", async (change, field, message) => {
  const { body } = await server.json("mimo/detect", { ...REQUEST, ...change }).expect(400);
  expect(body.errors).toEqual([{ field, message: expect.stringMatching(message) }]);
});
