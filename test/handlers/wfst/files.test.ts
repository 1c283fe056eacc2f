import { describe, expect, test } from "vitest";
import { InputError } from "../../../handlers/errors.ts";
import type { Fst } from "../../../handlers/wfst/fst/fst.ts";
import { readFst } from "../../../handlers/wfst/fst/read.ts";
import { readSymbolTable, type SymbolTable, textOf } from "../../../handlers/wfst/fst/symbols.ts";
import { Random } from "../../support/channel.ts";
import { ARRAYS, FILES } from "./fixtures.ts";

const read = (file: Uint8Array | string): Fst =>
  readFst({ form: "file", bytes: Buffer.from(file) }, "graph");
const fromJson = (value: unknown): Fst => readFst({ form: "json", value }, "graph");
const symbols = (file: Uint8Array | string): SymbolTable =>
  readSymbolTable({ form: "file", bytes: Buffer.from(file) }, "symbolTable");

const GRAPH = {
  states: 5,
  start: 0,
  finals: Float32Array.of(Infinity, Infinity, Infinity, Infinity, 0.25),
  source: Int32Array.from(ARRAYS.source),
  target: Int32Array.from(ARRAYS.target),
  inputLabel: Int32Array.from(ARRAYS.inputLabel),
  outputLabel: Int32Array.from(ARRAYS.outputLabel),
  weight: Float32Array.from(ARRAYS.weight),
};
const BINARY = ["vector", "const", "aligned", "vectorNamed", "alignedNamed"];
/** Places in the `vector` file. */
const [START_AT, STATES_AT, BODY_AT] = [42, 50, 66];

function patched(name: string, at: number, ...words: number[]): Buffer {
  const file = Buffer.from(FILES[name]);
  for (const [k, word] of words.entries()) file.writeInt32LE(word, at + 4 * k);
  return file;
}

describe("binary graphs", () => {
  test.each([...BINARY, "printed", "printedNamed"])("reads OpenFst's %s file", (name) => {
    const { symbols, ...graph } = read(FILES[name]);
    expect(graph).toEqual(GRAPH);
    const text = name.endsWith("Named") ? "zwölf end one" : undefined;
    expect(symbols && textOf(symbols, [2, 3, 1])).toBe(text);
  });

  test("reads to the end when the states were not counted", () => {
    expect(read(patched("vector", STATES_AT, -1, -1))).toEqual(GRAPH);
  });

  test.each(["vector", "alignedNamed"])("refuses every cut of the %s file", (name) => {
    for (let length = 8; length < FILES[name].length; length++) {
      expect(() => read(FILES[name].subarray(0, length))).toThrow(
        /byte \d+.*cut short|cut short.*byte/,
      );
    }
  });

  test.each(["vector", "alignedNamed"])(
    "refuses a damaged %s file, or reads a sound graph",
    (name) => {
      const random = new Random(1);
      for (let trial = 0; trial < 1000; trial++) {
        const file = Buffer.from(FILES[name]);
        file[random.below(file.length)] = random.below(256);
        let graph: Fst;
        try {
          graph = read(file);
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
          continue;
        }
        const states = [graph.start, ...graph.source, ...graph.target];
        expect(states.every((state) => state >= 0 && state < graph.states)).toBe(true);
        expect([...graph.weight, ...graph.finals].every((cost) => cost > -Infinity)).toBe(true);
      }
    },
  );

  test.each([
    [/type "log".*fstmap --map_type=to_std/, FILES.log],
    [/type "edit".*fstconvert --fst_type=const/, FILES.edit],
    [/Kaldi lattice/, FILES.lattice],
    [/out of an archive/, Buffer.concat([Buffer.from("key "), FILES.vector])],
    [/At byte 50, graph has a count of 4294967296 states/, patched("vector", STATES_AT, 0, 1)],
    [/At byte 70, graph has a count of -1 arcs/, patched("vector", BODY_AT + 4, -1, -1)],
    [/At byte 78, graph has an arc from state 0 to 5/, patched("vector", BODY_AT + 24, 5)],
    [/from state 0 that costs NaN/, patched("vector", BODY_AT + 20, -1)],
    [/no start state/, patched("vector", START_AT, -1, -1)],
    [/starts at state 5/, patched("vector", START_AT, 5)],
    [/1 byte after its last arc/, Buffer.concat([FILES.const, Buffer.of(0)])],
  ])("says %s", (message, file) => expect(() => read(file)).toThrow(message));
});

describe("text graphs", () => {
  const text = FILES.printed.toString();

  test.each([
    ["CRLF and a byte-order mark", `\ufeff${text.replaceAll("\n", "\r\n")}`],
    ["CR", text.replaceAll("\n", "\r")],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["comments, spaces and blank lines", `# By hand\n\n ${text.replaceAll("\t", "  ").trim()}`],
    ["exponents and Infinity", `${text.replace("0.5", "+5E-1")}2 Infinity\n`],
    ["<eps>", text.replace("4\t0\t0\t0", "4 0 <eps> <eps>")],
  ])("takes %s", (_, file) => expect(read(file)).toEqual(GRAPH));

  test("reads costs as the language does", () => {
    const costs = Array.from(new Random(2).normals(500), (x, k) => x.toPrecision(1 + (k % 20)));
    const { weight } = read(costs.map((cost) => `0 0 1 1 ${cost}`).join("\n"));
    expect(weight).toEqual(Float32Array.from(costs, Number));
  });

  test.each([
    ["3 1 7\n1 1 8 2\n1", [7, 8], [0, 2]],
    ["3 1 7 0.5\n1 1 8 2\n1", [7, 8], [0.5, 2]],
    ["3 1 7 1\n1 1 8 2\n1", [1, 2], [0, 0]],
  ])("tells acceptors from transducers: %j", (file, outputs, weights) => {
    const { start, outputLabel, weight } = read(file);
    expect([start, [...outputLabel], [...weight]]).toEqual([3, outputs, weights]);
  });

  test.each([
    ["0 1 1 1\n1 2147483648 1 1", /Line 2 of graph names state 2147483648/],
    ["0 1 1 1\n\n1 x 1 1", /Line 3 of graph has "x" in column 2/],
    ["0 1 a one", /"a" in column 3.*fstprint --numeric/],
    ["0 1 1 4294967297", /"4294967297" in column 4/],
    ["0 1 1 -1 0", /"-1" in column 4/],
    ["0 1 1 1 0,5", /"0,5" in column 5, where a cost/],
    ["0 1 1 1 -1e39", /column 5, where a cost/],
    ["0 1 1 1\n1 1 1 2\n1 2 1 1O", /Line 3 of graph has a word in column 4, where most/],
    ["0 1 1 1 1 1", /has 6 columns/],
    ["0 1 1 1 .5\n1 2 3", /Line 2 of graph is an arc with one label, but line 1 has two/],
    ["0 1 1 one\n1 2 3", /Line 2 of graph is an arc with no output label/],
    ["\n", /no start state/],
  ])("refuses %j", (file, message) => expect(() => read(file)).toThrow(message));
});

describe("graphs as arrays", () => {
  test("are read, with defaults", () => {
    expect(fromJson(ARRAYS)).toEqual(GRAPH);
    const graph = fromJson({ source: [1], target: [0], inputLabel: [4], finals: [0], start: 1 });
    expect([graph.start, ...graph.outputLabel, ...graph.weight, ...graph.finals]).toEqual([
      1,
      4,
      0,
      0,
      Infinity,
    ]);
  });

  test.each([
    [{ weights: [] }, /Did you mean weight/],
    [{ target: [1] }, /graph.target has 1 element, but graph.source has 8/],
    [{ finals: undefined }, /graph.finals is missing/],
    [{ finals: [2 ** 31] }, /graph.finals\[0\] is 2147483648/],
    [{ finals: [[4, "NaN"]] }, /graph.finals\[0\] is "NaN"/],
    [{ start: 5 }, /graph.start is 5/],
  ])("refuse %j", (change, message) => {
    expect(() => fromJson({ ...ARRAYS, ...change })).toThrow(message);
  });
});

describe("symbol tables", () => {
  test("come as text, lists, objects and OpenFst's binary", () => {
    const tables = [
      symbols("\ufeff#0 900\r\nzwölf\t2\r\n\r\none 1"),
      symbols(Buffer.from("# Old editors\nzwölf 2\none 1\n", "latin1")),
      readSymbolTable({ form: "json", value: ["<eps>", "one", "zwölf"] }, "symbolTable"),
      readSymbolTable({ form: "json", value: { zwölf: 2, one: 1 } }, "symbolTable"),
      symbols(FILES.vectorNamed.subarray(FILES.vectorNamed.indexOf("words.txt") - 8)),
    ];
    for (const table of tables) expect(textOf(table, [2, 1, 77])).toBe("zwölf one 77");
    expect(textOf(tables[0], [900])).toBe("#0");
  });

  test.each([
    ["a 1\nb", /Line 2 of symbolTable has 1 column/],
    ["1 a", /"a" in column 2, where the symbol's id belongs/],
    ["", /has no symbols/],
  ])("refuse %j", (file, message) => expect(() => symbols(file)).toThrow(message));
});
