import { deepStrictEqual as equal, match, ok, rejects, throws } from "node:assert";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { type Shaped, shaped } from "softbit-client";
import { CHECKOUT, callOn, client, exampleOf, fromJson, GRAPH, noise, POSTS } from "./support.ts";

const code = "wifi-1944-972";
const file = Uint8Array.from(readFileSync(`${CHECKOUT}/examples/${code}.npy`));
const llr = new Float32Array(file.buffer, 128);

for (const { path, post } of POSTS) {
  test(`the example of ${path} gets its reply`, async () => {
    const reply = await callOn(client, post, exampleOf(post));
    equal(reply.warnings, []);
    for (const [name, wanted] of Object.entries(
      post.responses[200].content["application/json"].example,
    )) {
      const output = reply[name] as Shaped<Float32Array>;
      if (!ArrayBuffer.isView(output)) equal(output, wanted);
      else if (Object(wanted).dtype) equal({ dtype: output.dtype, shape: output.shape }, wanted);
      else {
        const { shape } = fromJson(wanted);
        const values = Array.from(fromJson(wanted), Number);
        equal([output.shape, Array.from(output, (value) => value + 0)], [shape, values]);
      }
    }
  });
}

test("typed arrays, lists and files give the same bits", async () => {
  const bits: Uint8Array = (await client.ldpc.decode(llr, { code, packed: true })).bits;
  match(new TextDecoder().decode(bits), /^Softbit decoded this/);
  for (const form of [Float64Array.from(llr), Array.from(llr), new Blob([file])]) {
    equal((await client.ldpc.decode(form, { code, packed: true })).bits, bits);
  }
  equal(
    (await client.ldpc.decode(shaped(llr.subarray(0, 0), [0, 1944]), { code })).bits.shape,
    [0, 972],
  );
  throws(() => shaped(llr, [-1, 1000]), /1944 values do not have the shape/);
  await rejects(client.ldpc.decode([[1, 2], [3]], { code }), /evenly nested/);
});

test("long lists and matrices pass as options", async () => {
  const infoPositions = Int32Array.from({ length: 4096 }, (_, at) => 4096 + at);
  const made = await client.polar.encode(new Uint8Array(4096), {
    n: 8192,
    infoPositions,
    outputs: ["infoPositions"],
  });
  equal(made.infoPositions, infoPositions);
  const fit = await client.gmm.fit(noise(50, 2), {
    components: 2,
    covarianceType: "full",
    covariancePrior: [
      [2, 0.5],
      [0.5, 1],
    ],
    outputs: ["covariancePrior", "model"],
  });
  equal(fit.covariancePrior, Float64Array.of(2, 0.5, 0.5, 1));
  equal((await client.gmm.predict(noise(5, 2), { model: fit.model })).labels.shape, [5]);
});

test("utterances of different lengths get their results", async () => {
  const scores = new Map([
    [
      "a",
      [
        [-0.5, -1.5],
        [-2, -1],
      ],
    ],
    ["none", []],
    ["b", [[-3, 0]]],
  ]);
  const symbolTable = "<eps> 0\nyes 1\nno 2\n";
  const { results, failed } = await client.wfst.decode(scores, {
    graph: GRAPH,
    symbolTable,
    nBest: 2,
  });
  const [a, none, b] = results;
  equal([a.key, a.text, a.cost, a.wordIds], ["a", "yes no", 2, Int32Array.of(1, 2)]);
  equal([none.ok, b.text, failed], [false, "no", 1]);
  equal(
    b.nBest?.map(({ text }) => text),
    ["no", "yes"],
  );
});

test("a refusal has the server's message, and a likely mistake its warning", async () => {
  const refusal = {
    name: "SoftbitError",
    status: 400,
    fields: ["code"],
    message: /nearest is "wifi-1944-972"/,
  };
  await rejects(client.ldpc.decode(llr, { code: "wifi-1944-973" }), refusal);
  // @ts-expect-error The types know each operation's fields.
  await rejects(client.ldpc.decode(llr, { maxIteration: 5 }), /mean maxIterations/);
  const { warnings } = await client.ldpc.decode(
    llr.map((_, at) => at % 2),
    { code },
  );
  match(warnings[0], /0 and 1/);
});

test("the service describes itself, and takes plain JSON too", async () => {
  equal((await client.codes()).find(({ name }) => name === code)?.k, 972);
  equal((await client.devices())[0].kind, "cpu");
  ok((await client.limits()).maxBodyBytes > 1e6);
  const { data } = await client.http.POST("/v1/polar/encode", {
    body: { n: 8, k: 4, bits: [1, 0, 1, 1] },
  });
  equal(data, { codeword: [1, 0, 1, 0, 0, 1, 0, 1] });
});
