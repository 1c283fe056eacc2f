import { describe, expect, test } from "vitest";
import { findCode } from "../../../handlers/codes/catalogue.ts";
import { parityCheck, readParityCheck } from "../../../handlers/codes/parity-check.ts";
import { InputError } from "../../../handlers/errors.ts";
import { Random } from "../../support/channel.ts";
import { randomMatrix, range, rowsOf, uploadFile, uploadJson } from "./plain.ts";

const HAMMING = [
  [0, 1, 3, 4],
  [0, 2, 3, 5],
  [1, 2, 3, 6],
];
const DENSE = HAMMING.map((row) => range(7).map((column) => Number(row.includes(column))));
const COLUMN_LISTS = ["1 2 0", "1 3 0", "2 3 0", "1 2 3", "1 0 0", "2 0 0", "3 0 0"];
const ROW_LISTS = ["1 2 4 5", "1 3 4 6", "2 3 4 7"];
const ALIST = ["7 3", "3 4", "2 2 2 3 1 1 1", "4 4 4", ...COLUMN_LISTS, ...ROW_LISTS];
const ROWS_FIRST = ["3 7", "4 3", "4 4 4", "2 2 2 3 1 1 1", ...ROW_LISTS, ...COLUMN_LISTS];
const QC = ["4 2 3", "", "0 1 -1 2", "2 -1 0 0"];

const alist = ALIST.join("\n");
/** A file with one line, counted from 1, replaced. */
const edit = (lines: string[], line: number, text: string) => lines.with(line - 1, text).join("\n");

describe("the same matrix comes from", () => {
  test.each<[string, string | Uint8Array]>([
    ["a padded alist", alist],
    ["an unpadded alist", alist.replaceAll(" 0", "")],
    ["tabs, CRLF and trailing blanks", `${ALIST.join(" \r\n").replaceAll(" ", "\t")}\r\n\r\n`],
    ["carriage returns alone", ALIST.join("\r")],
    ["comments", `# Hamming\n% (7, 4)\n// 1950\n${edit(ALIST, 2, "3 4 # weights")}`],
    ["a comment in Latin-1", Buffer.from(`# caf\u00e9\n${alist}`, "latin1")],
    ["UTF-16", Buffer.from(`\ufeff${alist}`, "utf16le")],
    ["wrapped weights", edit(ALIST, 3, "2 2 2 3\n1 1 1")],
    ["unsorted lists", edit(ALIST, 12, "5 1 4 2")],
    ["an alist with its rows first", ROWS_FIRST.join("\n")],
    ["dense text", DENSE.map((row) => row.join(" ")).join("\n")],
    ["CSV", DENSE.join("\n")],
    ["rows of digits", DENSE.map((row) => row.join("")).join("\n")],
    ["numpy.savetxt", DENSE.map((row) => row.map((x) => x.toExponential(18)).join(" ")).join("\n")],
    ["a file of dense JSON", JSON.stringify(DENSE)],
    ["a file of sparse JSON", JSON.stringify({ n: 7, rows: HAMMING })],
    [
      "a base matrix with z = 1",
      JSON.stringify({ z: 1, base: DENSE.map((r) => r.map((x) => x - 1)) }),
    ],
  ])("%s", (_, file) => {
    const { id, graph } = uploadFile(file);
    expect(rowsOf(graph)).toEqual(HAMMING);
    expect(id).toBe(uploadJson(DENSE).id);
  });

  test.each([
    ["bool", Uint8Array.from(DENSE.flat())],
    ["int64", BigInt64Array.from(DENSE.flat(), BigInt)],
    ["float64", Float64Array.from(DENSE.flat())],
  ])("an array of %s", (dtype, values) => {
    const data = new Uint8Array(values.buffer);
    const { graph } = readParityCheck({ form: "array", dtype, shape: [3, 7], data }, "parityCheck");
    expect(rowsOf(graph)).toEqual(HAMMING);
  });
});

test("an alist that may be transposed comes with a warning", () => {
  expect(uploadFile(ROWS_FIRST.join("\n")).warning).toContain("read as 3 checks on 7 bits");
  expect(uploadFile(alist).warning).toBeUndefined();
});

test.each(["0", ""])("an alist's unused column may have the list %j", (list) => {
  const file = ["3 1", "1 2", "1 0 1", "2", "1", list, "1", "1 3"].join("\n");
  expect(rowsOf(uploadFile(file).graph)).toEqual([[0, 2]]);
});

test("a .qc file is its base matrix, and its last line punctures", () => {
  const whole = uploadFile(QC.join("\n"));
  expect(rowsOf(whole.graph).slice(0, 2)).toEqual([
    [0, 4, 11],
    [1, 5, 9],
  ]);
  expect(whole).toEqual(
    uploadJson({
      z: 3,
      base: [
        [0, 1, -1, 2],
        [2, [], 0, [0]],
      ],
    }),
  );
  const punctured = uploadFile([...QC, "", "1 0 1 1"].join("\n"));
  expect([...punctured.sent]).toEqual([0, 3, 6, 6]);
  expect(punctured.id).not.toBe(whole.id);
});

describe("structure", () => {
  test("the graph always stands for the matrix, rows in order", () => {
    for (let seed = 0; seed < 200; seed++) {
      const { n, rows } = randomMatrix(new Random(seed));
      expect(rowsOf(uploadJson({ n, rows }).graph).join(";"), `seed ${seed}`).toBe(rows.join(";"));
    }
  });

  test.each(["wifi-648-324", "dvbs2-short-1/2"])("one moved edge of %s breaks it", (name) => {
    const { graph, n } = findCode(name);
    const rows = rowsOf(graph);
    rows[rows.length - 1][0] ^= 1;
    const found = uploadJson({ n, rows }).graph;
    expect(found.z).toBe(1);
    expect(rowsOf(found).join(";")).toBe(rows.join(";"));
  });

  test("the largest z is found, whatever the caller's was", () => {
    expect(
      uploadJson({
        z: 4,
        base: [
          [0, -1, 0, -1],
          [-1, 0, -1, 0],
        ],
      }).graph.z,
    ).toBe(8);
  });

  test("repeated block columns are kept only in a long code that has few", () => {
    const few = [[[0, 1], 2, 5, 3]];
    expect(uploadJson({ z: 257, base: few }).graph.z).toBe(257);
    expect(uploadJson({ z: 256, base: few }).graph.z).toBe(1);
    expect(
      uploadJson({
        z: 1000,
        base: [
          [
            [0, 1, 7],
            [2, 9, 30],
          ],
        ],
      }).graph.z,
    ).toBe(1);
  });
});

describe("a broken matrix is refused with its place and cause", () => {
  test.each<[string, string | Uint8Array]>([
    ["parityCheck is empty", "# nothing\n"],
    ["is a binary file", Uint8Array.of(1, 2, 0, 0, 200)],
    ["is not valid JSON", "[[1, 1], [1"],
    ['line 2 has "Hamming" where a whole number belongs', edit(ALIST, 2, "Hamming code")],
    ['line 6 has "1.5" where', edit(ALIST, 6, "1.5 3")],
    ["line 1 gives the sizes 7 and -3", edit(ALIST, 1, "7 -3")],
    ["line 2 has 7 numbers, where an alist has its 2 largest weights", edit(ALIST, 2, ALIST[2])],
    ["line 3 has 7 column weights, but the first line says 6 columns", edit(ALIST, 1, "6 3")],
    ["ends at line 14, before all 1000000 column weights", edit(ALIST, 1, "1000000 3")],
    ["ends at line 13, before the list of row 3 of 3", ALIST.slice(0, -1).join("\n")],
    ["line 15 comes after the last row's list", `${alist}\n1 2`],
    ["line 5 lists 3 rows for column 1, whose weight is given as 2", edit(ALIST, 5, "1 2 3")],
    ["Indices count from 1", edit(ALIST, 5, "0 1")],
    ["line 5 names row 4, but the rows are 1 to 3", edit(ALIST, 5, "1 4")],
    ["line 12 names column 4 twice", edit(ALIST, 12, "1 2 4 4")],
    ["line 9 (column 5) names row 1, but line 12 (row 1) does not", edit(ALIST, 12, "1 2 4 6")],
    ["line 13 (row 2) names column 1, but line 5 (column 1) does not", edit(ALIST, 5, "1 3")],
    ["non-binary alist over GF(64)", edit(ALIST, 1, "7 3 64")],
    ["make a non-binary alist", edit(ALIST, 5, "1 9 2 33")],
    ["line 1 gives 4 block columns, 2 block rows and z = 0", edit(QC, 1, "4 2 0")],
    ["line 3 has 3 entries for 4 block columns", edit(QC, 3, "0 1 2")],
    ["line 4 has 3 in block column 2, but with z = 3 a shift is 0 to 2", edit(QC, 4, "2 -1 3 0")],
    ["line 4 is a check of weight 1", edit(QC, 4, "-1 -1 -1 0")],
    ["before block row 3 of 9999999999", edit(QC, 1, "4 9999999999 3")],
    ["line 5 comes after the 2 block rows, but is not a puncturing", `${QC.join("\n")}\n0 1 2 0`],
    ["line 5 punctures every column", `${QC.join("\n")}\n0 0 0 0`],
    ["a base matrix needs the first line of a .qc file", QC.slice(1).join("\n")],
    ["line 1 has the spreadsheet error #DIV/0!", "#DIV/0!,1,1\n1,0,1"],
    ["line 1 has an empty cell", "1,,1,1\n1,1,,1"],
    ["line 1 mixes commas and semicolons", "1,0;1,0;0,0"],
    ["line 2 has 2 entries, but the first row has 3", "1 1 0\n1 1"],
    ["line 2 has 2 in column 1, but a dense matrix holds only 0 and 1", "1 1 0\n1 2 1"],
  ])("%s", (message, file) => {
    expect(() => uploadFile(file)).toThrow(message);
  });

  test.each<[string, unknown]>([
    ["parityCheck is 7, but must be", 7],
    ["parityCheck has no rows", []],
    ["parityCheck[0] is 1, but a row is a list", [1, 0, 1]],
    ["parityCheck[0] has null in column 1", [[1, null, 1]]],
    ['has "row", but takes {n, rows} or {z, base}. The nearest is "rows"', { n: 3, row: [] }],
    ["parityCheck.n is missing", { rows: HAMMING }],
    ["parityCheck.z is 2.5", { z: 2.5, base: [[0, 1]] }],
    ["parityCheck.base is missing", { z: 2 }],
    ["parityCheck.rows[2] names column 6, but the columns are 0 to 5", { n: 6, rows: HAMMING }],
    ["parityCheck.rows[0] names column 1 twice", { n: 3, rows: [[1, 0, 1]] }],
    ['parityCheck.rows[0][1] is "two"', { n: 3, rows: [[1, "two"]] }],
    ["parityCheck.rows[1] is a check of weight 1", { n: 3, rows: [[0, 1], [2]] }],
    ["parityCheck.base[0] has 1 twice in block column 0", { z: 4, base: [[[1, 1], 0]] }],
  ])("%s", (message, value) => {
    expect(() => uploadJson(value)).toThrow(message);
  });

  test.each<[string, unknown]>([
    ["1048577 columns", { n: 2 ** 20 + 1, rows: HAMMING }],
    ["2000000000000 columns", { z: 1e12, base: [[0, 1]] }],
    ["4097 ones in a row", { n: 5000, rows: [range(4097)] }],
    ["1025 ones in a column", { n: 2000, rows: range(1025, 1).map((column) => [0, column]) }],
    ["ones, and maxMatrixOnes is 2097152", { z: 1024, base: range(3).map(() => range(1024)) }],
  ])("%s is over the limit", (message, value) => {
    const refusal = { fault: "over-limit", message: expect.stringContaining(message) };
    expect(() => uploadJson(value)).toThrow(expect.objectContaining(refusal));
  });

  test("the refusal survives the worker thread", async () => {
    const load = (value: unknown) => parityCheck.load({ form: "json", value }, "parityCheck");
    await expect(load([[1, 0]])).rejects.toBeInstanceOf(InputError);
    const nested = JSON.parse(`${"[".repeat(50_000)}${"]".repeat(50_000)}`);
    await expect(load(nested)).rejects.toBeInstanceOf(InputError);
  });
});
