import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { sealStream, silence } from "../../../handlers/frontend/stream.ts";
import { bytesOf } from "../../../kernels/arrays/ndarray.ts";
import { largestError, resample } from "../../kernels/resample/signals.ts";
import { Random } from "../../support/channel.ts";
import { fromNpz, useServer } from "../../support/server.ts";

const PATH = "frontend/resample";
const server = useServer();
const post = async (body: object) => (await server.json(PATH, body).expect(200)).body;
const floats = (bytes: Uint8Array) => new Float32Array(new Uint8Array(bytes).buffer);
const decoded = ({ base64 }) => floats(Buffer.from(base64, "base64"));
const zeros = (length: number) => ({
  dtype: "int8",
  shape: [length],
  base64: Buffer.alloc(length).toString("base64"),
});
const fixture = (name: string) => readFileSync(`test/fixtures/resample/${name}`, "utf8");

/** The committed state follows the samples 1, 2 and 3 under these. */
const HALVES = { sampleRate: 1, outputRate: 2, stage: "none" };
const state = fixture("state-1.txt");

test("it equals SciPy's upfirdn, firwin and resample", async () => {
  for (const { request, samples: expected } of JSON.parse(fixture("scipy.json"))) {
    const { samples } = await post({ ...request, encoding: "base64" });
    expect([samples.dtype, samples.shape]).toEqual([expected.dtype, expected.shape]);
    expect(largestError(decoded(samples), decoded(expected))).toBeLessThan(1e-5);
  }
});

test("a long raw row is the same through the pool as on one thread", async () => {
  const [row, settings] = [new Random(1).normals(400_000), { up: 3, down: 5 }];
  const { body, headers } = await server.raw(PATH, row, { ...settings, format: "raw" }).expect(200);
  expect([headers["softbit-dtype"], body.length]).toEqual(["complex64", 120_000 * 8]);
  const { rows } = await resample(settings, { complex: true, rows: [row] });
  expect(largestError(floats(body), rows[0])).toBeLessThan(1e-5);
});

describe("streams", () => {
  test("a state of version 1 still opens", async () => {
    expect((await post({ ...HALVES, samples: [5, 9], state })).samples).toEqual([3, 4, 5, 7]);
  });

  test("an empty chunk leaves a complex stream as it was", async () => {
    const first = await post({ up: 2, samples: { re: [1, 2], im: [3, 4] } });
    const next = await post({ up: 2, samples: [], state: first.state });
    expect(next).toMatchObject({ samples: { re: [], im: [] }, state: first.state });
  });

  test("an empty first chunk does not settle whether a stream is complex", async () => {
    const { state } = await post({ up: 2, samples: [] });
    const samples = { re: [1, 2], im: [3, 4] };
    expect(await post({ up: 2, samples, state })).toEqual(await post({ up: 2, samples }));
  });

  test.each([{ up: 2 }, { ...HALVES, stage: "dft" }])(
    "%j takes an empty batch",
    async (settings) => {
      const samples = { dtype: "complex64", shape: [0, 5], base64: "" };
      const { body } = await server.json(PATH, { ...settings, samples, format: "npz" }).expect(200);
      expect(fromNpz(body).samples).toMatchObject({ shape: [0, expect.any(Number)] });
    },
  );

  test("the state alone comes without the work, however much that would be", async () => {
    const reply = await post({ up: 4096, taps: [1], samples: zeros(200_000), outputs: ["state"] });
    expect(Object.keys(reply)).toEqual(["state"]);
  });

  test("a state that holds NaN is refused", async () => {
    const parameters = {
      rates: "1 to 2",
      mode: "linear",
      phases: 1,
      tapsPerPhase: 1,
      taps: "none",
    };
    const layout = { kind: "resample", version: 1, parameters, stages: [{ history: 1 }] };
    const held = { ...silence(false, 1, 1), data: bytesOf(Float32Array.of(NaN)), count: 3 };
    const state = await sealStream(layout, { chunk: held, held: [held] });
    const { body } = await server.json(PATH, { ...HALVES, samples: [1], state }).expect(400);
    expect(body.errors[0].message).toMatch(/state is damaged.*not finite/);
  });
});

test.each([
  [{}, 400, "outputRate", /missing/],
  [{ outputRate: 2 }, 400, "sampleRate", /missing/],
  [{ ...HALVES, up: 2 }, 400, "outputRate", /both given/],
  [{ up: 0 }, 400, "up", /at least 1/],
  [{ ...HALVES, mode: "derivative" }, 400, "mode", /needs a filter/],
  [{ up: 2, samples: [1, "NaN"] }, 400, "samples", /NaN.*index 1|index 1.*NaN/],
  [{ up: 2, taps: [] }, 400, "taps", /empty/],
  [{ up: 2, taps: { re: [1], im: [1] } }, 400, "taps", /must be real/],
  [{ ...HALVES, outputRate: 3, state }, 400, "state", /rates = 1 to 2.*rates = 1 to 3/],
  [{ up: 2, state }, 400, "state", /rates = 1 to 2.*up 2, down 1/],
  [{ ...HALVES, mode: "nearest", state }, 400, "state", /mode = linear.*mode = nearest/],
  [{ ...HALVES, samples: [[1], [2]], state }, 400, "state", /batch of 1.*batch of 2/],
  [{ ...HALVES, samples: { re: [1], im: [1] }, state }, 400, "state", /real samples.*complex/],
  [{ ...HALVES, stage: "dft", state }, 400, "state", /one whole block/],
  [{ up: 2, taps: [1, 1e20] }, 413, "taps", /index 1.*maxTapMagnitude/],
  [{ up: 4096, tapsPerPhase: 33 }, 413, "tapsPerPhase", /maxTaps/],
  [{ sampleRate: 1, outputRate: 5000 }, 413, "outputRate", /maxRateChange/],
  [
    { up: 2, samples: zeros(2 ** 21), tapsPerPhase: 2 ** 16 },
    413,
    "samples",
    /maxResamplerProducts/,
  ],
  [{ up: 4096, samples: zeros(40_000) }, 413, "outputs", /maxOutputBytes/],
  [{ ...HALVES, stage: "dft", samples: zeros(131_073) }, 413, "samples", /maxDftSamples/],
  [{ ...HALVES, stage: "dft", phases: 4096, samples: zeros(2048) }, 413, "samples", /maxDftPoints/],
])("mistake %#", async (fields, status, field, message) => {
  const { body } = await server.json(PATH, { samples: [1, 2], ...fields }).expect(status);
  expect(body.errors).toEqual([{ field, message: expect.stringMatching(message) }]);
});

test.each([
  [{ up: 2, mode: "nearest" }, /mode is ignored/],
  [{ up: 2, taps: [1, 1], tapsPerPhase: 4 }, /tapsPerPhase is ignored/],
  [{ ...HALVES, taps: [1] }, /taps is ignored/],
  [{ ...HALVES, sampleRate: 3 }, /aliases/],
])("%j draws a warning", async (fields, warning) => {
  expect((await post({ samples: [1, 2], ...fields })).warnings).toEqual([
    expect.stringMatching(warning),
  ]);
});
