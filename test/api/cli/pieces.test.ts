/** Each call is cut into pieces, and held to the reply that one request gets. */
import { existsSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { OPERATIONS } from "../../../handlers/index.ts";
import { bufferOf, complexArray, ndArray } from "../../../kernels/arrays/ndarray.ts";
import { fromNpz, type Query, toNpy, toNpz, useServer } from "../../support/server.ts";
import { noise, type Surroundings, useFolder } from "./run.ts";

const server = useServer({ logLevel: "info" });
const small = useServer({ maxBodyBytes: 12_000 });
const { call, read, write, path } = useFolder();

const CODE = "wifi-648-324";
const FRAMES = 30;
/** Some frames decode at once, some slowly, and some not at all. */
const llr = noise(FRAMES * 648).map((x, at) => x + 0.25 + Math.floor(at / 648) / 40);
const bits = Uint8Array.from(noise(6000), (x) => +(x > 0));
const samples = noise(12_000);

async function inPieces(line: string, surroundings?: Surroundings, size = 6000) {
  const before = server.logs.length;
  const ran = await call(`${line} --url ${server.url} --piece-bytes ${size}`, surroundings);
  expect(ran.status, ran.stderr).not.toBe(1);
  return { ...ran, requests: server.logs.length - before };
}

async function expectSame(line: string, body: ArrayBufferView, query: Query, stdin?: Uint8Array) {
  const { requests, status } = await inPieces(`${line} -o ~/out.npz`, { stdin }, 1500);
  const whole = await server.raw(line.split(" ")[0], body, { ...query, format: "npz" }).expect(200);
  expect(requests).toBeGreaterThan(2);
  expect(fromNpz(read("out.npz"))).toEqual(fromNpz(whole.body));
  expect(status).toBe(whole.headers["softbit-failed"] === "0" ? 0 : 3);
}

describe("frames", () => {
  const rows = Array.from({ length: FRAMES }, (_, at) => llr.subarray(648 * at, 648 * (at + 1)));
  const forms: Record<string, Uint8Array> = {
    raw: bufferOf(llr),
    ".npy": toNpy(llr, [FRAMES, 648]),
    ".npy of several batch axes": toNpy(llr, [2, 15, 648]),
    gzip: gzipSync(bufferOf(llr)),
    CSV: Buffer.from(rows.join("\n")),
    ".npz": toNpz({ llr: ndArray(llr, [FRAMES, 648]), maxIterations: Int32Array.of(3) }),
  };
  test.each(Object.keys(forms))("%s, as a file and from a pipe", async (form) => {
    write("in", forms[form]);
    const query = { code: CODE, outputs: "ok,bits,iterations,infoPositions" };
    const flags = `--code ${CODE} --outputs ${query.outputs}`;
    await expectSame(`ldpc/decode ~/in ${flags}`, forms[form], query);
    await expectSame(`ldpc/decode ${flags}`, forms[form], query, forms[form]);
  });

  test.each(["json", "npy", "raw", "mat"])("a %s output has the same bytes", async (format) => {
    write("in", llr);
    const { stdout, stderr } = await inPieces(`ldpc/decode ~/in --code ${CODE} --format ${format}`);
    const url = `${server.url}/v1/ldpc/decode?code=${CODE}&format=${format}`;
    const whole = await fetch(url, { method: "POST", body: bufferOf(llr) });
    expect(stdout.equals(Buffer.from(await whole.arrayBuffer()))).toBe(true);
    expect(stderr).toBe(`softbit: ${whole.headers.get("softbit-failed")} items are not ok.\n`);
  });

  test("each frame of the hard decoder keeps its own disturbances", async () => {
    const received = Uint8Array.from(noise(FRAMES * 648), (x) => +(x > 0.9));
    write("in", received);
    await expectSame(`ldpc/decode-hard ~/in --code ${CODE}`, received, { code: CODE });
  });

  test.each([[[]], [[20]], [[20, 6]]])(
    "channels of batch %j stay with their vectors",
    async (batch) => {
      const count = batch.reduce((a, b) => a * b, 1);
      const arrays = {
        received: complexArray(noise(2 * 120 * 4, 2), [20, 6, 4]),
        channel: complexArray(noise(2 * count * 8, 3), [...batch, 4, 2]),
      };
      write("y.npz", toNpz({ received: arrays.received }));
      write("h.npz", toNpz({ channel: arrays.channel }));
      const query = { modulation: "qpsk", noiseVariance: 0.1, outputs: "bits,gramInverse" };
      const flags = `--modulation qpsk --noise-variance 0.1 --outputs ${query.outputs}`;
      await expectSame(`mimo/detect ~/y.npz --channel ~/h.npz ${flags}`, toNpz(arrays), query);
    },
  );

  test.each(OPERATIONS.map((each) => [each.path, each] as const))(
    "a batch of the example of %s",
    async (name, { inputs, example }) => {
      const stack = (value: unknown): unknown => {
        const { re, im } = value as Record<string, unknown>;
        return re ? { re: stack(re), im: stack(im) } : [value, value, value];
      };
      const entries = Object.entries(example.request).map(([field, value]) => [
        field,
        inputs[field]?.shape[0] === "..." && typeof value === "object" ? stack(value) : value,
      ]);
      const stacked = Object.fromEntries(entries);
      const isTaken = (await server.json(name, stacked)).ok;
      const request = isTaken ? stacked : example.request;
      write("in.json", JSON.stringify(request));
      const { stdout } = await inPieces(`${name} ~/in.json`, {}, 1);
      expect(JSON.parse(`${stdout}`)).toEqual((await server.json(name, request)).body);
    },
  );
});

describe("one long row", () => {
  test.each<[string, ArrayBufferView, Query]>([
    ["convolutional/encode", bits, { code: "ccsds", termination: "zero" }],
    ["convolutional/encode", bits, { code: "wifi", puncture: "3/4", packed: true }],
    ["convolutional/decode", samples, { code: "ccsds" }],
    ["convolutional/decode", samples, { code: "ccsds", termination: "zero", packed: true }],
    ["modem/modulate", bits, { modulation: "8psk" }],
    ["modem/demap", samples, { modulation: "64qam", noiseVariance: 0.2 }],
    ["frontend/resample", samples, { up: 3, down: 7 }],
    ["frontend/resample", bits, { up: 3, down: 2, dtype: "cu8" }],
    ["frontend/channelize", samples, { channels: 8 }],
    ["frontend/recover-timing", samples, { samplesPerSymbol: 4, last: true }],
    ["frontend/demodulate", samples, { sampleRate: 8000, symbolRate: 2000, last: true }],
  ])("%s %#", async (name, data, query) => {
    write("in", data);
    const flags = Object.entries(query).map(([field, value]) => `--${field}=${value}`);
    await expectSame(`${name} ~/in ${flags.join(" ")}`, data, query);
    await expectSame(`${name} ${flags.join(" ")}`, data, query, bufferOf(data));
  });

  test("a WAV file and a SigMF pair keep their format and rate", async () => {
    const pcm = bufferOf(Int16Array.from(samples, (x) => 30_000 * x));
    const words = (...values: number[]): Buffer => bufferOf(Uint32Array.from(values));
    const format = words(16, 0x20001, 8000, 32_000, 0x100004);
    const chunks = [
      "RIFF",
      words(0),
      "WAVEfmt ",
      format,
      "data",
      words(pcm.length),
      pcm,
      "LIST",
      words(0),
    ];
    const wav = Buffer.concat(chunks.map((chunk) => Buffer.from(chunk)));
    write("in.wav", wav);
    write("in.sigmf-data", pcm);
    write("in.sigmf-meta", '{"global": {"core:datatype": "ci16_le", "core:sample_rate": 8000}}');
    for (const file of ["in.wav", "in.sigmf-meta"]) {
      await expectSame(`frontend/resample ~/${file} --output-rate 3000`, wav, { outputRate: 3000 });
    }
  });

  test.each([
    "convolutional/decode ~/in --code lte",
    "frontend/resample ~/in --sample-rate 6000 --output-rate 3000 --stage dft",
  ])("a block that cannot be cut goes whole: %s", async (line) => {
    write("in", samples.subarray(0, 6000));
    expect((await inPieces(line)).requests).toBe(1);
  });
});

test("network coding carries a long file as it is, though it looks like an array", async () => {
  write("in.npy", toNpy(llr, [FRAMES, 648]));
  const layout = "--generation-size 16 --packet-length 512";
  await inPieces(`rlnc/encode ~/in.npy --dtype uint8 ${layout} --count 20 -o ~/packets.npy`);
  const length = `--file-length ${read("in.npy").length}`;
  await inPieces(`rlnc/decode ~/packets.npy ${layout} ${length} -o file=~/copy.bin`);
  expect(read("copy.bin").equals(read("in.npy"))).toBe(true);
});

test("raw output leaves before its input has ended", async () => {
  let onOutput!: () => void;
  const hasOutput = new Promise<void>((resolve) => {
    onOutput = resolve;
  });
  async function* stdin(): AsyncGenerator<Uint8Array> {
    yield bufferOf(llr);
    await hasOutput;
    yield bufferOf(llr);
  }
  const line = `ldpc/decode --code ${CODE} --format raw`;
  const { stdout } = await inPieces(line, { stdin: stdin(), onOutput });
  expect(stdout.length).toBe(2 * FRAMES * 324);
});

test("a file over the server's body limit is cut until it fits, or else says why not", async () => {
  write("in", llr);
  const whole = await server.raw("ldpc/decode", llr, { code: CODE });
  const { stdout } = await call(`ldpc/decode ~/in --code ${CODE} --url ${small.url}`);
  expect(JSON.parse(`${stdout}`)).toEqual(whole.body);
  const { stderr } = await call(`gmm/fit ~/in --shape -1,2 --components 2 --url ${small.url}`);
  expect(stderr).toMatch(/maxBodyBytes is 12000.*because gmm\/fit needs all of it at once/);
});

test("a late error names its place, and leaves no part of a result", async () => {
  const line = `ldpc/decode --code ${CODE} --url ${server.url} --piece-bytes 6000 -o ~/late.bin`;
  const damaged = await call(line, { stdin: bufferOf(llr.with(20 * 648 + 5, Number.NaN)) });
  expect(damaged.stderr).toMatch(/NaN at index 5.*starts at frame 20/);
  const short = await call(line, { stdin: bufferOf(llr).subarray(0, -8) });
  expect(short.stderr).toMatch(/ends early: after 29 whole frames it has 2584 bytes/);
  expect([damaged.status, short.status, existsSync(path("late.bin"))]).toEqual([1, 1, false]);
});

test("a terminal gets a progress bar, which is wiped at the end", async () => {
  write("in", bits);
  const line = "modem/modulate ~/in --modulation qpsk -o ~/out.npy";
  const { stderr } = await inPieces(line, { isTTY: true }, 1500);
  expect(stderr).toMatch(/\[#+\.+\] 24% 1,488 values/);
  expect(stderr.endsWith("\r\x1b[K")).toBe(true);
  expect((await inPieces(`${line} -q`, { isTTY: true }, 1500)).stderr).toBe("");
});
