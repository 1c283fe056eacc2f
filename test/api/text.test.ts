import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../handlers/errors.ts";
import { OPERATIONS } from "../../handlers/index.ts";
import { NumberScanner } from "../../handlers/numbers.ts";
import type { TextOptions } from "../../handlers/text-array/lines.ts";
import { readTextArray } from "../../handlers/text-array/read.ts";
import { DTYPE_BYTES, product } from "../../kernels/arrays/ndarray.ts";
import { type Query, useServer } from "../support/server.ts";
import { PROBES } from "./probes.ts";
import { refusal, SAVED_LLR, saved } from "./saved.ts";

const server = useServer({}, [...PROBES, ...OPERATIONS]);

test("a number is read from bytes as JavaScript reads it", () => {
  const midway = fc.float({ noNaN: true }).map((value) => value * (1 + 2 ** -24));
  const property = fc.property(
    fc.oneof(fc.double({ noNaN: true }), midway),
    fc.nat(20),
    (value, digits) => {
      for (const text of [`${value}`, value.toExponential(digits), value.toFixed(digits)]) {
        const [exact, single] = [false, true].map(
          (each) => new NumberScanner(Buffer.from(text), each),
        );
        if (!exact.read(0) || !single.read(0) || exact.value !== Number(text)) return false;
        if (Math.fround(single.value) !== Math.fround(exact.value)) return false;
      }
      return true;
    },
  );
  fc.assert(property, { seed: 3, numRuns: 20_000 });
});

test("any text gives a whole array or a refusal", () => {
  const pieces = fc.constantFrom(
    ...'0 1 10 5 0x a e i - + . , ; ( ) " # % | Inf \u2212'.split(" "),
    " ",
    "\t",
    "\n",
    "\r\n",
  );
  const options = fc.record(
    {
      holds: fc.constantFrom("bits", "bytes", "real", "complex"),
      frames: fc.constantFrom([3], [8]),
      decimalMark: fc.constantFrom("point", "comma"),
      headerRows: fc.nat(1),
      indexColumn: fc.boolean(),
      bitText: fc.constantFrom("binary", "hex"),
    },
    { requiredKeys: ["holds"] },
  );
  const property = fc.property(fc.array(pieces, { maxLength: 10 }), options, (parts, given) => {
    try {
      const { array } = readTextArray(Buffer.from(parts.join("")), "x", given as TextOptions);
      return (
        array.data.length > 0 &&
        array.data.length === product(array.shape) * DTYPE_BYTES[array.dtype]
      );
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return true;
    }
  });
  fc.assert(property, { seed: 4, numRuns: 10_000 });
});

describe("numbers", () => {
  test.each([
    "1.5,-2,3\n4,5,-inf\n",
    "1.5; -2; 3;\r\n4; 5; -Inf;\r\n;;\r\n",
    "# Größe\n\n 1.5e0\t\u22122\t+3\n4 5 -Infinity",
    '"1.5","-2","3"\r"4","5","-inf"',
    "Run 3 of the test\n\na;b;c\n1,5;-2;3\n4;5,0;-Inf",
    "1,5\t-2\t3\n4\t5\t-Inf",
    '"1,5",-2,3\n4,5,-Inf',
    '"","V1","V2","V3"\n"a",1.5,-2,3\n"b",4,5,-Inf',
    "15D-1 -2 3; % first\n4 5 -Inf;",
  ])("reads %j", async (text) => {
    const reply = await server.raw("echo", text).expect(200);
    expect(reply.body.values.join("|")).toBe("1.5,-2,3|4,5,-Infinity");
  });

  test.each([
    "savetxt.txt",
    "pandas.csv",
    "pandas-no-index.csv",
    "pandas-german.csv",
    "pandas-utf16.csv",
    "ascii.txt",
    "longdouble.npy",
  ])("reads %s", async (name) => {
    expect((await server.raw("echo", saved(name), { n: 8 }).expect(200)).body.values).toEqual(
      SAVED_LLR,
    );
  });

  test.each<[string, RegExp, Query, string]>([
    ["1,5\n-2,25\n", /decimalMark/, { decimalMark: "comma" }, "1.5|-2.25"],
    ["1,5\n-2,25\n", /decimalMark/, { decimalMark: "point" }, "1,5|-2,25"],
    ["1,5 2,5\n", /decimalMark/, { decimalMark: "comma" }, "1.5|2.5"],
    ['"1,250",3', /decimalMark/, { decimalMark: "comma" }, "1.25|3"],
    ["0,1,2\n5,6,7\n", /headerRows/, { headerRows: 1 }, "5|6|7"],
    ["0,1,2\n5,6,7\n", /headerRows/, { headerRows: 0 }, "0,1,2|5,6,7"],
    ["oops,2\n3.5,4\n", /headerRows/, { headerRows: 1 }, "3.5|4"],
    ["at,llr\n1,.5\n2,7\n3,9", /indexColumn/, { indexColumn: true }, "0.5|7|9"],
  ])("%j needs %s", async (text, message, query, values) => {
    expect(await refusal(server.raw("echo", text))).toMatch(message);
    expect((await server.raw("echo", text, query).expect(200)).body.values.join("|")).toBe(values);
  });

  test.each([
    ["#DIV/0!,2\n3.5,4\n", /line 1, value 1 is "#DIV/],
    ["N/A\n3.5\n", /line 1, value 1 is "N\/A"/],
    ["1,,3", /value 2 is empty/],
    ["1\t\t3", /value 2 is empty/],
    ["1,2,3\n,5,6", /line 2, value 1 is empty/],
    ["1,5;2.5", /value 2 is "2.5"/],
    ["1 2 3\n4 5\n", /line 2 has 2 values/],
    ["1,(2.5)", /minus sign/],
    ["50% 2", /"50%"/],
    ["hello world!", /not a number/],
  ])("refuses %j", async (text, message) => {
    expect(await refusal(server.raw("echo", text))).toMatch(message);
  });
});

describe("complex numbers", () => {
  const query = { modulation: "qpsk", noiseVariance: 1 };
  const expected = async (received: object): Promise<object> =>
    (await server.json("modem/demap", { received }, query).expect(200)).body;

  test.each([
    "1+2i,-3-.5i,4i",
    "(1+2j) (-3+-.5j) 4j",
    "1 + 2i   -3 - 0.5i   0 + 4i",
    "(1,2)\n(-3,-0.5)\n(0,4)",
    "I,Q\n1,2\n-3,-.5\n0,4",
  ])("reads %j", async (text) => {
    await server
      .raw("modem/demap", text, query)
      .expect(200, await expected({ re: [1, -3, 0], im: [2, -0.5, 4] }));
  });

  test.each([
    ["savetxt-complex.txt", SAVED_LLR.toReversed()],
    ["dlmwrite-complex.csv", SAVED_LLR.toReversed()],
    ["clongdouble.npy", SAVED_LLR.map((row) => row.map(() => 0))],
  ])("reads %s", async (name, im) => {
    await server
      .raw("modem/demap", saved(name), query)
      .expect(200, await expected({ re: SAVED_LLR, im }));
  });
});

describe("bits", () => {
  test.each([
    "101001\n000111",
    "bits\r\n1010 01\r\n0001 11",
    "101001000111",
    "0xA4\n0x1C",
    "a47",
    "b0,b1,b2,b3,b4,b5\n1,0,1,0,0,1\n0,0,0,1,1,1",
  ])("reads %j", async (text) => {
    expect((await server.raw("bits", text, { k: 6 }).expect(200)).body.copy.join("|")).toBe(
      "1,0,1,0,0,1|0,0,0,1,1,1",
    );
  });

  test.each<[string, Query]>([
    ["16 1", {}],
    ["0x10, 0x1", {}],
    ["1001", { bitText: "hex" }],
    ["00010000 00000001", { bitText: "binary" }],
  ])("reads %j as bytes", async (text, query) => {
    await server
      .raw("bits", text, { k: 16, packed: true, ...query })
      .expect(200, { copy: [16, 1] });
  });

  test.each<[string, Query, RegExp]>([
    ["00010000", { packed: true }, /bitText/],
    ["01012101", {}, /mostly 0 and 1/],
    ["0 1 10 1 0 1 1", {}, /7 values/],
  ])("refuses %j", async (text, query, message) => {
    expect(await refusal(server.raw("bits", text, { k: 8, ...query }))).toMatch(message);
  });
});

test.each(["16QAM", "qam16", "16-QAM", "QAM_16"])("%s is 16qam", async (modulation) => {
  const { body } = await server.raw("modem/modulate", "0111", { modulation: "16qam" }).expect(200);
  await server.raw("modem/modulate", "0111", { modulation }).expect(200, body);
});

test("long text and long JSON matrices are read on a worker", async () => {
  const rows = Array.from({ length: 6000 }, (_, at) => [`${at}`, at + 1]);
  const parityCheck = { n: 6001, rows };
  const llr = `LLR\n${"-1,25e0\n".repeat(12_002)}`;
  const reply = await server
    .json("ldpc/decode", { parityCheck, llr, decimalMark: "comma" })
    .expect(200);
  expect(reply.body.bits).toEqual([[1], [1]]);
});

describe("alist dialects", () => {
  const columns = [[1, 2], [1, 3], [2, 3], [1, 2, 3], [1], [2], [3]];
  const rows = [
    [1, 2, 4, 5],
    [1, 3, 4, 6],
    [2, 3, 4, 7],
  ];
  const head = [[7, 3], [3, 4], columns.map((list) => list.length), [4, 4, 4]];
  const padded = (value: number, lists = columns): number[][] =>
    lists.map((list) => [...list, value, value].slice(0, 3));
  const fromZero = (lists: number[][]): number[][] =>
    lists.map((list) => list.map((index) => index - 1));
  const text = (...parts: number[][][]): string =>
    parts
      .flat()
      .map((line) => line.join("\t"))
      .join("\r\n");

  test.each([
    ["with a title", `Hamming code\n${text(head, padded(0), rows)}`],
    ["on one line", text(head, padded(0), rows).replaceAll("\r\n", " ")],
    ["a number to a line", text(head, columns, rows).replaceAll("\t", "\n")],
    ["from 0", text(head, fromZero(columns), fromZero(rows))],
    ["from 0, padded with 0", text(head, padded(0, fromZero(columns)), fromZero(rows))],
    ["padded with -1", text(head, padded(-1), rows)],
    ["with no largest weights", text(head.toSpliced(1, 1), columns, rows)],
    ["with columns alone", text(head, padded(0))],
  ])("%s", async (_, parityCheck) => {
    await server
      .json("ldpc/encode", { parityCheck, bits: "1011" })
      .expect(200, { codeword: [1, 0, 1, 1, 0, 1, 0] });
  });
});
