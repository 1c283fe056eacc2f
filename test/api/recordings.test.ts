import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { z } from "zod";
import { defineOperation } from "../../handlers/operation.ts";
import { fromNpy, useServer } from "../support/server.ts";

const { signal, files } = JSON.parse(readFileSync("test/fixtures/recordings/files.json", "utf8"));
const file = (name) => Buffer.from(files[name], "base64");
const [re, im] = [0, 1].map((part) => signal.map((pair) => pair[part]));
const IQ = { values: signal.flat(), complex: true };

const listen = defineOperation({
  path: "listen",
  summary: "",
  description: "",
  parameters: { sampleRate: z.number().positive().optional() },
  inputs: { samples: { kind: "samples", shape: ["...", "t"], description: "" } },
  outputs: {
    values: { dtype: "float32", shape: ["...", "v"], description: "" },
    complex: { dtype: "bool", shape: [], description: "" },
    rate: { dtype: "float32", shape: [], description: "" },
  },
  example: { request: {}, reply: {} },
  configure: ({ parameters: { sampleRate = 0 } }) => ({
    sizes: {},
    async run({ inputs: { samples }, sizes: { t } }) {
      const complex = Number(samples.dtype === "complex64");
      return {
        outputs: { values: samples.data, complex, rate: sampleRate },
        sizes: { v: t << complex },
      };
    },
  }),
});
const server = useServer({ devices: ["cpu"] }, [listen]);
const reply = async (request) => (await request).body;

test.each(Object.keys(files).filter((name) => /^iq-|\.sigmf$/.test(name)))(
  "%s is I and Q, in any envelope",
  async (name) => {
    const expected = { ...IQ, rate: 48_000 };
    expect(await reply(server.raw("listen", file(name)))).toEqual(expected);
    expect(await reply(server.raw("listen", file(name)).type("audio/wav"))).toEqual(expected);
    expect(await reply(server.multipart("listen", { samples: file(name) }))).toEqual(expected);
    expect(await reply(server.json("listen", { samples: { base64: files[name] } }))).toEqual(
      expected,
    );
  },
);

test("a mono WAV file is real, and the caller's rate wins with a warning", async () => {
  const mono = file("mono-scipy.wav");
  expect(await reply(server.raw("listen", mono))).toEqual({
    values: re,
    complex: false,
    rate: 48_000,
  });
  expect(await reply(server.raw("listen", mono, { sampleRate: 48_000 }))).not.toHaveProperty(
    "warnings",
  );
  expect(await reply(server.raw("listen", mono, { sampleRate: 48_010 }))).toMatchObject({
    rate: 48_010,
    warnings: [expect.stringContaining("the file says 48000")],
  });
  expect((await reply(server.json("listen", [1, 2]))).rate).toBe(0);
});

test("a WAV file that was piped or cut short gives what it holds", async () => {
  const piped = file("mono-scipy.wav").fill(255, 40, 44);
  expect(await reply(server.raw("listen", piped))).toEqual({
    values: re,
    complex: false,
    rate: 48_000,
  });
  expect(await reply(server.raw("listen", file("mono-scipy.wav").subarray(0, -3)))).toMatchObject({
    values: re.slice(0, 4),
    warnings: [expect.stringContaining("cut short")],
  });
});

test("a long WAV file is read off the event loop, to its last sample", async () => {
  const values = Int16Array.from({ length: 2 * 70_001 }, (_, i) => 7 * i);
  const header = file("iq-PCM_16.wav").subarray(0, 44).fill(255, 40);
  const body = await reply(
    server.raw("listen", Buffer.concat([header, Buffer.from(values.buffer)]), { format: "npy" }),
  );
  expect(fromNpy(body).values).toEqual(Array.from(values, (value) => value / 32768));
});

test.each([
  ["float", IQ],
  ["big-endian", IQ],
  ["two-channels", { values: [re, im], complex: false }],
])("the SigMF pair %s", async (name, expected) => {
  const [samples, metadata] = [file(`${name}.sigmf-data`), file(`${name}.sigmf-meta`)];
  const inJson = {
    samples: { base64: samples.toString("base64") },
    metadata: JSON.parse(`${metadata}`),
  };
  expect(await reply(server.multipart("listen", { samples, metadata }))).toEqual({
    ...expected,
    rate: 48_000,
  });
  expect(await reply(server.json("listen", inJson))).toEqual({ ...expected, rate: 48_000 });
});

test.each([
  [undefined, Float32Array.from(signal.flat()), signal.flat()],
  ["cf32", Float32Array.from(signal.flat()), signal.flat()],
  ["ci16", Int16Array.of(-32768, 16384), [-1, 0.5]],
  ["CS8", Int8Array.of(-128, 64, 0, -1), [-1, 0.5, 0, -1 / 128]],
  ["cu8", Uint8Array.of(0, 255, 51, 204), [-1, 1, -0.6, 0.6]],
])("raw %s", async (dtype, bytes, values) => {
  const expected = { values, complex: true, rate: 0 };
  expect(await reply(server.raw("listen", bytes, dtype && { dtype }))).toEqual(expected);
  const samples = {
    dtype: dtype?.toLowerCase() ?? "complex64",
    base64: Buffer.from(bytes.buffer).toString("base64"),
  };
  expect(await reply(server.json("listen", { samples }))).toEqual(expected);
});

test("raw pairs take a shape, and NumPy's integers stay plain real numbers", async () => {
  const bytes = Int8Array.of(64, 0, 0, 32);
  expect(
    (await reply(server.raw("listen", bytes, { dtype: "ci8", shape: "2,-1" }))).values,
  ).toEqual([
    [0.5, 0],
    [0, 0.25],
  ]);
  expect(await reply(server.raw("listen", bytes, { dtype: "int8" }))).toMatchObject({
    values: [...bytes],
    complex: false,
  });
});

test("an RTL-SDR's bytes with no dtype draw a hint", async () => {
  const body = await reply(
    server
      .raw(
        "listen",
        Uint8Array.from({ length: 256 }, (_, i) => 128 + (i % 5)),
      )
      .type("application/octet-stream"),
  );
  expect(body.warnings.join()).toMatch(/cu8/);
});

const meta = (global) => ({ samples: file("float.sigmf-data"), metadata: { global } });

test.each([
  [() => server.raw("listen", file("mu-law.wav")), 415, /PCM or floating point/],
  [() => server.raw("listen", file("mono-scipy.wav").fill(3, 22, 23)), 400, /3 channels/],
  [() => server.raw("listen", file("mono-scipy.wav").subarray(0, 30)), 400, /cut short/],
  [() => server.raw("listen", file("float.sigmf").subarray(0, 1030)), 400, /tar archive/],
  [() => server.raw("listen", new Uint8Array(3), { dtype: "cu8" }), 400, /whole sample of 2 bytes/],
  [() => server.multipart("listen", meta({})), 400, /global.core:datatype/],
  [() => server.multipart("listen", meta({ "core:datatype": "cf16" })), 400, /cf16/],
  [
    () => server.multipart("listen", meta({ "core:datatype": "cf32_le", "core:num_channels": 4 })),
    400,
    /4 channels/,
  ],
  [() => server.json("listen", { samples: [1], metadata: {} }), 400, /SigMF data file/],
  [() => server.json("listen", [1], { metadata: "{}" }), 400, /SigMF data file/],
])("refusal %#", async (send, status, cause) => {
  expect((await send().expect(status)).body.detail).toMatch(cause);
});
