import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import fc from "fast-check";
import type { Test } from "supertest";
import { describe, expect, test } from "vitest";
import { bufferOf } from "../../kernels/arrays/ndarray.ts";
import { fromNpy, fromNpz, toNpy, toNpz, useServer } from "../support/server.ts";
import { PROBES } from "./probes.ts";
import { refusal } from "./saved.ts";

const server = useServer({ maxInflatedBytes: 2 << 20 }, PROBES);
const SEED = 20_240_229;
const saved: Record<string, string> = JSON.parse(
  readFileSync("test/fixtures/numpy/files.json", "utf8"),
);
const numpy = (name: string): Buffer => Buffer.from(saved[name], "base64");
const counting = (from: number): number[] => Array.from({ length: 24 }, (_, at) => from + at);

/** Every way to send the same rows. */
function everyForm(rows: number[][]): Test[] {
  const values = Float32Array.from(rows.flat());
  const shape = [rows.length, rows[0].length];
  const base64 = bufferOf(values).toString("base64");
  const query = { format: "npy" };
  return [
    server.json("echo", { llr: rows }, query),
    server.json("echo", { llr: { dtype: "float32", shape, base64 } }, query),
    server.raw("echo", JSON.stringify(rows), query),
    server.raw("echo", values, { ...query, dtype: "float32", shape }),
    server.raw("echo", toNpy(Float64Array.from(values), shape), query),
    server.raw("echo", toNpz({ llr: values, shape: Int32Array.from(shape) }), query),
    server.raw("echo", rows.map((row) => row.join(" ")).join("\r\n"), { ...query, shape }),
    server.multipart("echo", { llr: toNpy(values, shape), format: "npy" }),
    server.multipart("echo", { llr: values, dtype: "float32", shape }, query),
  ];
}

describe("the same numbers give the same answer in every form", () => {
  const check = async (rows: number[][]): Promise<void> => {
    for (const request of everyForm(rows)) {
      const { shape, values } = fromNpy((await request.expect(200)).body);
      expect(shape).toEqual([rows.length, rows[0].length]);
      expect(values.join()).toBe(rows.join());
    }
  };

  test("small ones", () => {
    const value = fc.float({ noNaN: true, noDefaultInfinity: true });
    const rows = fc
      .integer({ min: 1, max: 9 })
      .chain((n) => fc.array(fc.array(value, { minLength: n, maxLength: n }), { minLength: 1 }));
    return fc.assert(fc.asyncProperty(rows, check), { seed: SEED, numRuns: 25 });
  });

  test("large ones, which leave the event loop", () => {
    // A prime count does not split into equal runs for the conversion kernel.
    return check([Array.from({ length: 70_001 }, (_, at) => Math.fround(Math.sin(at)))]);
  });

  test("a chunked upload", async () => {
    const values = Float32Array.from({ length: 300_000 }, (_, at) => at);
    const chunks = [0, 1, 2].map((at) => bufferOf(values.subarray(at * 1e5, (at + 1) * 1e5)));
    const options = { method: "POST", body: Readable.from(chunks), duplex: "half" };
    const reply = await fetch(`${server.url}/v1/echo?format=raw`, options as never);
    expect(Buffer.from(await reply.arrayBuffer()).equals(bufferOf(values))).toBe(true);
  });
});

describe("files that NumPy wrote", () => {
  const arrays = Object.keys(saved).filter((name) => /^[<>]|version|unnamed/.test(name));
  test.each(arrays)("%s", async (name) => {
    const reply = await server.raw("echo", numpy(name), { format: "npy" }).expect(200);
    const values = counting(name[1] === "u" ? 0 : -12);
    expect(fromNpy(reply.body)).toEqual({ dtype: "float32", shape: [2, 3, 4], values });
  });

  test("we write the bytes that it does", async () => {
    const reply = await server.raw("echo", numpy("<f4 C"), { format: "npy" });
    expect(reply.body).toEqual(numpy("<f4 C"));
  });

  test("halves and booleans", async () => {
    const reply = await server.raw("echo", numpy("halves"), { format: "npy" });
    expect(fromNpy(reply.body).values).toEqual([2 ** -24, -65504, Infinity, 0.5]);
    await server.raw("bits", numpy("bool"), { k: 3 }).expect(200, { copy: [1, 0, 1] });
  });

  test.each(["savez", "savez_compressed"])("%s holds parameters and state", async (name) => {
    const reply = await server.raw("echo", numpy(name), { format: "npz" }).expect(200);
    const { values, seen, state } = fromNpz(reply.body);
    expect(values).toMatchObject({ shape: [2, 3, 4], values: counting(-12) });
    expect(JSON.parse(`${seen}`)).toMatchObject({ rule: "sum-product", alpha: 0.5, stop: false });
    expect(state).toBe("abc+");
  });

  test.each([
    ["complex", /must be real/],
    ["object", /pickled/],
    ["structured", /structured/],
  ])("%s is refused", async (name, message) => {
    expect(await refusal(server.raw("echo", numpy(name)))).toMatch(message);
  });

  test("a damaged one is refused, never misread", async () => {
    expect(await refusal(server.raw("echo", numpy("<f4 C").subarray(0, -4)))).toMatch(/92 bytes/);
    const flipped = numpy("unnamed");
    flipped[200] ^= 1;
    expect(await refusal(server.raw("echo", flipped))).toMatch(/CRC/);
  });

  test("inflation is bounded, also when the archive lies", async () => {
    const file = numpy("inflating");
    await server.raw("echo", file, { outputs: "length" }).expect(200, { length: 1 << 20 });
    const size = file.indexOf("PK\x01\x02", 0, "latin1") + 24;
    file.writeUInt32LE(3 << 20, size);
    expect(await refusal(server.raw("echo", file), 413)).toMatch(/maxInflatedBytes/);
    file.writeUInt32LE(1000, size);
    expect(await refusal(server.raw("echo", file))).toMatch(/stated size/);
  });
});

describe("JSON", () => {
  test("takes Python's infinities, byte-order marks and UTF-16", async () => {
    const text = '\ufeff{"llr": [Infinity, -Infinity, "2.5"], "state": "NaN \\" Infinity"}';
    for (const encoding of ["utf8", "utf16le"] as const) {
      const reply = await server.raw("echo", Buffer.from(text, encoding), {
        outputs: "values,state",
      });
      expect(reply.body).toEqual({ values: [Infinity, -Infinity, 2.5], state: 'NaN " Infinity+' });
    }
  });

  test.each([
    ['{"llr": [[1, 2], [3, NaN]]}', /NaN at index 3, which is \[1, 1\]/],
    ['{"llr": [[1, 2], [3]]}', /llr\[1\] has length 1/],
    ['{"llr": [1, null]}', /llr\[1\] is null/],
    ['{"llr": [1, 2', /not valid JSON/],
    ['{"llr": {"re": [1], "im": [2]}}', /must be real/],
    ['{"llr": {"dtype": "flaot32", "base64": ""}}', /Did you mean float32/],
    ['{"llr": {"dtype": "int8", "base64": "A*A="}}', /not base64/],
    ['{"llr": {"dtype": "int8", "shape": [2], "base64": "AQID"}}', /holds 3 bytes/],
    ['{"llr": [1], "llr": [2]}', /gives "llr" twice/],
    ['{"llr": ["0001", "0000"]}', /llr\[0\] is "0001"/],
    ["{}", /llr is missing/],
  ])("refuses %s", async (body, message) => {
    expect(await refusal(server.json("echo", body))).toMatch(message);
  });
});

describe("multipart", () => {
  const send = (body: string): Test =>
    server
      .raw("echo", body, { outputs: "values" })
      .set("Content-Type", 'multipart/form-data; Boundary="a b"');
  const llr = '--a b \r\ncontent-disposition: form-data; filename="x; name=n"; name=llr\r\n\r\n';

  test("takes a preamble, an empty part, and a line that only starts as the boundary does", async () => {
    const stop = '--a b\r\nContent-Disposition: form-data; name="stop"\r\n\r\n';
    await send(`hello\r\n${stop}${llr}title\r\n--a bad line\r\n2 3 4 5\r\n--a b--`).expect(200, {
      values: [2, 3, 4, 5],
    });
  });

  test("that is cut short is refused", async () => {
    expect(await refusal(send(`${llr}2 3`))).toMatch(/closing boundary/);
  });
});

describe("raw bytes", () => {
  test.each(["{", "[1", "PK", "\xff\xfe", "\xef\xbb\xbf", "\x1f\x8b\x08"])(
    "may open with %j",
    async (opening) => {
      const bytes = bufferOf(Float32Array.from({ length: 64 }, (_, at) => 3 * Math.sin(at + 1)));
      bytes.write(opening, "latin1");
      expect((await server.raw("echo", bytes, { format: "raw" })).body).toEqual(bytes);
    },
  );

  test("may be printable in every byte", async () => {
    const values = Float32Array.from({ length: 16 }, (_, at) => (at % 3 ? 3.3 : -3.3));
    expect((await server.raw("echo", values, { format: "raw" })).body).toEqual(bufferOf(values));
    const reply = await server.raw("echo", "12", { dtype: "int8" });
    expect(reply.body.values).toEqual([49, 50]);
  });

  test("that look like text get a warning under octet-stream", async () => {
    const reply = await server.raw("echo", "1 2 3 4\n").type("application/octet-stream");
    expect(reply.body.warnings[0]).toMatch(/looks like text/);
  });

  test("of a length that fits no frame say what would", async () => {
    const message = await refusal(server.raw("echo", new Int8Array(648).fill(3), { n: 648 }));
    expect(message).toMatch(/162 values.* n = 648.*read as float32.*dtype=int8 .* 1 frame/);
  });

  test("uint8 LLRs must be declared as offset binary", async () => {
    const bytes = Uint8Array.of(0, 128, 255);
    expect(await refusal(server.raw("echo", bytes, { dtype: "uint8" }))).toMatch(/offsetBinary/);
    const reply = await server.raw("echo", bytes, { offsetBinary: true });
    expect(reply.body.values).toEqual([-128, 0, 127]);
  });
});

test("formats that we do not read get 415", async () => {
  const files = ["MATLAB 7.3 MAT-file, Platform", "RIFF\0\0\0\0WAVEfmt ", "BZh91AY&SY"];
  for (const file of files) await refusal(server.raw("echo", file), 415);
  await refusal(server.raw("echo", "<llr/>").type("application/xml"), 415);
  await refusal(server.raw("echo", "1 2").set("Content-Encoding", "br"), 415);
});
