import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { catalogueOf, type Entry } from "../../../api/playground/page/catalogue.ts";
import { inputOf } from "../../../api/playground/page/files.ts";
import { fromText, literal, toText } from "../../../api/playground/page/request.ts";
import { pythonCall } from "../../../api/playground/page/snippets.ts";
import { Tensor } from "../../../api/playground/page/tensor.ts";
import { spectrumOf } from "../../../api/playground/page/welch.ts";
import { OPERATIONS } from "../../../handlers/index.ts";
import { buildDocument } from "../../../openapi/document.ts";

const entries = catalogueOf(buildDocument(OPERATIONS));
const entry = (path: string): Entry => entries.find((each) => each.path === path) as Entry;

test("every example comes out of the form's boxes as it went in", () => {
  expect(entries).toHaveLength(OPERATIONS.length);
  for (const { fields, example } of entries) {
    const { encoding: _, ...expected } = example;
    const read = fields
      .filter(({ name }) => name in example)
      .map((field) => [field.name, fromText(field, toText(field, example[field.name]))]);
    // A list of one may be given as its element.
    const listed = (pairs: unknown[][]) =>
      Object.fromEntries(pairs.map(([name, value]) => [name, [value].flat()]));
    expect(listed(read)).toEqual(listed(Object.entries(expected)));
  }
});

test("an infinite LLR stays infinite", () => {
  expect(JSON.parse(literal({ llr: [Infinity, -Infinity] })).llr).toEqual([Infinity, -Infinity]);
});

test("the Python call has the SDK's names", () => {
  const values = { received: new File([], "a.npy"), maxIterations: 5, packed: true };
  expect(pythonCall(entry("ldpc/decode-hard"), values, "")).toContain(
    'client.ldpc.decode_hard(\n    np.load("a.npy"),\n    max_iterations=5,\n    packed=True,\n)',
  );
  expect(pythonCall(entry("mimo/precode/gram"), {}, "")).toContain("client.mimo.precode_gram(");
});

test("the page reads NumPy's files and plain CSV, and guesses at nothing else", async () => {
  const read = (file: File, more = {}) => inputOf({ x: file, ...more }, "x");
  const bytes = readFileSync("examples/wifi-1944-972.npy");
  const frame = await read(new File([bytes], "frame.npy"));
  expect([frame?.shape, frame?.re(1943)]).toEqual([[1944], bytes.readFloatLE(bytes.length - 4)]);
  const csv = new File(["x,y\r\n1,2\r\n3,4.5\r\n"], "a.csv");
  expect(await read(csv)).toEqual(new Tensor("float64", [2, 2], [1, 2, 3, 4.5]));
  expect(await read(csv, { decimalMark: "comma" })).toBeUndefined();
  for (const text of ["1,5;2\n3;4", "re,im\n1,2", ",x\n0,5\n1,6"]) {
    expect(await read(new File([text], "a.csv"))).toBeUndefined();
  }
});

test("a tone's spectrum peaks at its frequency and its power", () => {
  const phases = Array.from({ length: 1000 }, (_, time) => (-2 * Math.PI * 5 * time) / 64);
  const tone = phases.flatMap((phase) => [0.1 * Math.cos(phase), 0.1 * Math.sin(phase)]);
  const rows = new Tensor("complex64", [2, 1000], [...tone.map(() => 1), ...tone]);
  const { frequencies, decibels } = spectrumOf(rows, 1, 64);
  const peak = frequencies.indexOf(-5 / 64);
  expect(decibels[peak]).toBeCloseTo(-20);
  // Hann's window spreads it over three bins.
  expect(decibels.filter((level) => level > -100)).toHaveLength(3);
});
