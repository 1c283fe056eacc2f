import { describe, expect, test } from "vitest";
import { readParityCheck } from "../../../handlers/nonbinary/parity-check.ts";

/** Exponents in GF(8), of which 0 is no padding. -1 is an empty place. */
const ROWS = [
  [0, 3, -1, 6, -1, -1],
  [2, -1, 0, -1, 5, -1],
  [-1, 1, 4, -1, 0, 2],
];
const COLUMNS = ROWS[0].map((_, column) => ROWS.map((row) => row[column]));

interface Dialect {
  readonly origin?: number;
  readonly padding?: readonly number[];
  readonly rowsFirst?: boolean;
  readonly largest?: boolean;
  readonly sides?: readonly number[];
}

function write({
  origin = 1,
  padding,
  rowsFirst,
  largest = true,
  sides = [0, 1],
}: Dialect): string {
  const both = (rowsFirst ? [ROWS, COLUMNS] : [COLUMNS, ROWS]).map((side) =>
    side.map((line) => line.flatMap((value, at) => (value < 0 ? [] : [[at + origin, value]]))),
  );
  const weights = both.map((side) => side.map((list) => list.length));
  const most = weights.map((side) => Math.max(...side));
  const lists = sides.flatMap((side) =>
    both[side].map((list) =>
      [...list, ...Array(most[side] - list.length).fill(padding ?? [])].flat(),
    ),
  );
  const header = [[both[0].length, both[1].length, 8], ...(largest ? [most] : []), ...weights];
  return [...header, ...lists].map((line) => line.join(" ")).join("\n");
}

const read = (text: string): ReturnType<typeof readParityCheck> =>
  readParityCheck({ form: "file", bytes: Buffer.from(text) }, "parityCheck");

const EXPECTED = {
  fieldSize: 8,
  matrix: {
    columns: 6,
    rowStart: Int32Array.of(0, 3, 6, 10),
    column: Int32Array.of(0, 1, 3, 0, 2, 4, 1, 2, 4, 5),
    coefficient: Uint8Array.of(0, 3, 6, 2, 0, 5, 1, 4, 0, 2),
  },
};

describe.each<[string, (text: string) => string]>([
  ["a list to a line", (text) => text],
  [
    "tabs and comments",
    (text) => `# GF(8)\r\n${text.replaceAll(" ", "\t").replaceAll("\n", " % end\r\n")}`,
  ],
  ["one line", (text) => text.replaceAll("\n", " ")],
  ["a number to a line", (text) => text.replaceAll(" ", "\n")],
])("a non-binary alist with %s", (_, layOut) => {
  test.each<Dialect>([
    {},
    { padding: [0, 0] },
    { padding: [-1, -1] },
    { origin: 0 },
    { origin: 0, padding: [-1, 0] },
    { sides: [0] },
    { sides: [1] },
    { sides: [1], padding: [0, 0] },
  ])("is read as %j", (dialect) => {
    for (const rowsFirst of [false, true]) {
      for (const largest of [true, false]) {
        expect(read(layOut(write({ ...dialect, rowsFirst, largest })))).toMatchObject(EXPECTED);
      }
    }
  });
});

test("sides that disagree on an entry are refused in any dialect", () => {
  for (const dialect of [{}, { origin: 0 }, { largest: false }]) {
    expect(() => read(write(dialect).replace(/2$/, "3"))).toThrow(/^parityCheck line/);
  }
});

test("a binary alist has 1 for every entry, in any dialect", () => {
  const { matrix, fieldSize } = read("4 2 1 2 2 1 3 3 1 1 2 1 2 2 1 2 3 2 3 4");
  expect([...matrix.column]).toEqual([0, 1, 2, 1, 2, 3]);
  expect([...matrix.coefficient]).toEqual([1, 1, 1, 1, 1, 1]);
  expect(fieldSize).toBeUndefined();
});
