/** The same numbers give the same answer, for every operation, in each form. */
import { gzipSync } from "node:zlib";
import type { Test } from "supertest";
import { describe, expect, test } from "vitest";
import { jsonArray } from "../../api/formats/json-read.ts";
import { writeMat } from "../../api/formats/mat-write.ts";
import { writeNpy } from "../../api/formats/npy.ts";
import { OPERATIONS } from "../../handlers/index.ts";
import { readJson } from "../../handlers/json.ts";
import {
  DTYPE_BYTES,
  elementsOf,
  isComplex,
  type NdArray,
  product,
} from "../../kernels/arrays/ndarray.ts";
import { useServer } from "../support/server.ts";
import { saved } from "./saved.ts";

const server = useServer();
const ITEMS = 3;

type Request = Record<string, unknown>;

const arrayOf = (value: unknown): NdArray =>
  jsonArray(readJson(JSON.stringify(value), "value"), "value");

async function answer(request: Test): Promise<unknown> {
  const { status, body } = await request;
  expect(status, body.detail).toBe(200);
  return body;
}

/** Every number and flag as a string, and every option's name in capitals. */
function asStrings(value: unknown, name = ""): unknown {
  if (typeof value === "string")
    return /^(modulation|code|link|termination|operation|encoding)$/.test(name)
      ? value.toUpperCase()
      : value;
  if (Array.isArray(value)) return value.map((each) => asStrings(each));
  if (typeof value !== "object") return String(value);
  return Object.fromEntries(
    Object.entries(value as object).map(([key, each]) => [key, asStrings(each, key)]),
  );
}

function rowsOf(array: NdArray, spell: (re: number, im?: number) => string): string[][] {
  const values = Array.from(elementsOf(array), Number);
  const cells = Array.from({ length: product(array.shape) }, (_, at) =>
    isComplex(array.dtype) ? spell(values[2 * at], values[2 * at + 1]) : spell(values[at]),
  );
  const width = array.shape.length === 2 ? array.shape[1] : 1;
  return Array.from({ length: cells.length / width }, (_, at) =>
    cells.slice(at * width, (at + 1) * width),
  );
}

const sum = (re: number, im: number): string => `${re}${im < 0 ? "" : "+"}${im}`;
const TEXTS: Record<string, (array: NdArray) => Buffer> = {
  "a spreadsheet's CSV": (array) => {
    const rows = rowsOf(array, (re, im) =>
      (im === undefined ? `${re}` : `${sum(re, im)}i`).replaceAll(".", ","),
    );
    return Buffer.from(
      `Größe;\r\n;\r\n${rows.map((row) => `${row.join(";")};`).join("\r\n")}`,
      "latin1",
    );
  },
  "UTF-16 with tabs": (array) => {
    const rows = rowsOf(array, (re, im) =>
      im === undefined ? re.toExponential() : `(${sum(re, im)}j)`,
    );
    return Buffer.from(`\ufeff${rows.map((row) => row.join("\t")).join("\n\n")}`, "utf16le");
  },
};

/** `ITEMS` copies of an array, each turned round a little further along its last axis. */
function batchOf({ dtype, shape, data }: NdArray, axes: number, batchAxis: string): NdArray {
  const [size, count, width] = [DTYPE_BYTES[dtype], product(shape), shape.at(-1) ?? 1];
  const [batch, own] = [
    [ITEMS, ...shape.slice(0, shape.length - axes)],
    shape.slice(shape.length - axes),
  ];
  const all = new Uint8Array(ITEMS * data.length);
  for (let item = 0; item < ITEMS; item++) {
    for (let at = 0; at < count; at++) {
      const from = at - (at % width) + ((at + item) % width);
      const index = item * count + at;
      const turned = (index % product(own)) * product(batch) + Math.floor(index / product(own));
      const to = batchAxis === "first" ? index : turned;
      all.set(data.subarray(from * size, (from + 1) * size), to * size);
    }
  }
  return {
    dtype,
    shape: batchAxis === "first" ? [...batch, ...own] : [...own, ...batch],
    data: all,
  };
}

describe.each(OPERATIONS)("$path", ({ path, inputs }) => {
  const file = (form: string): Buffer => saved(`${path.replaceAll("/", "_")} ${form}`);
  const request = (): Request => JSON.parse(file("request").toString());
  const withInputs = (write: (array: NdArray, name: string) => unknown): Request =>
    Object.fromEntries(
      Object.entries(request()).map(([name, value]) => [
        name,
        name in inputs ? (write(arrayOf(value), name) ?? value) : value,
      ]),
    );

  test("answers its example alike in every form", async () => {
    const expected = await answer(server.json(path, request()));
    const forms: Record<string, () => Test> = {
      strings: () => server.raw(path, `\ufeff${JSON.stringify(asStrings(request()))}`),
      gzip: () => server.raw(path, gzipSync(file("request"))).set("Content-Encoding", "gzip"),
      "gzipped parts": () =>
        server.multipart(
          path,
          withInputs((array) => gzipSync(writeNpy(array))),
        ),
    };
    for (const form of ["numpy", "scipy", "octave-v7", "octave-text"]) {
      forms[form] = () => server.raw(path, file(form));
    }
    // Text has two axes at most, and one row or column of it is flat.
    const isText = ({ shape }: NdArray): boolean =>
      shape.length < 2 ? shape.length === 1 : shape.length === 2 && !shape.includes(1);
    for (const [form, write] of Object.entries(TEXTS)) {
      forms[form] = () =>
        server.multipart(
          path,
          withInputs((array) => (isText(array) ? write(array) : undefined)),
        );
    }
    for (const [form, send] of Object.entries(forms)) {
      const { body } = await send();
      expect.soft(body, `${form}: ${body.detail}`).toEqual(expected);
    }
  });

  test.runIf(Object.values(inputs).some(({ shape }) => shape[0] === "..."))(
    "answers a batch alike with its axis first or last",
    async () => {
      const send = (batchAxis: string, write: (array: NdArray) => Uint8Array): Test => {
        const parts = withInputs((array, name) =>
          inputs[name].shape[0] === "..."
            ? write(batchOf(array, inputs[name].shape.length - 1, batchAxis))
            : undefined,
        );
        return server.multipart(path, parts);
      };
      const asMat = (array: NdArray): Uint8Array => writeMat({ outputs: [["x", array]] });
      const expected = await answer(send("first", writeNpy));
      for (const batchAxis of ["first", "last"]) {
        for (const write of [writeNpy, asMat]) {
          expect(await answer(send(batchAxis, write).query({ batchAxis }))).toEqual(expected);
        }
        // Left to itself, a .mat file is read rightly or not at all.
        const { status, body } = await send(batchAxis, asMat);
        if (status === 200) expect(body).toEqual(expected);
        else expect(body.detail).toMatch(/fits both.*batchAxis/);
      }
    },
  );
});
