/** Alists over a field, through the reader of binary ones. */
import { type ListReader, readAlist } from "../codes/formats/alist.ts";
import type { AlistForm } from "../codes/formats/alist-dialects.ts";
import type { Lines } from "../codes/formats/lines.ts";
import { FIELD_SIZES, type Upload } from "./matrix.ts";

/** Each list holds pairs of an index and an entry, and the first line ends with the field's size. */
function readPairs(lines: Lines): Upload {
  const header = lines.peek() ?? lines.expect("the sizes");
  const fieldSize = header.values[2];
  if (!FIELD_SIZES.some((size) => size === fieldSize)) {
    lines.refuse(header, `gives the field size ${fieldSize}, which must be a power of 2 up to 256`);
  }
  const columns = Math.max(header.values[0], header.values[1]);
  const entries = new Map<number, number>();
  const indicesOf: ListReader = (line, side, index) => {
    const { values } = line;
    if (values.length % 2 === 1) {
      lines.refuse(line, `has ${values.length} numbers, but a list is pairs of index and entry`);
    }
    const indices = values.filter((_, at) => at % 2 === 0);
    indices.forEach((other, at) => {
      const value = values[2 * at + 1];
      if (other < 1 || other > columns) return;
      const [row, column] = side === "row" ? [index, other - 1] : [other - 1, index];
      const came = `has the entry ${value} for row ${row + 1}, column ${column + 1}`;
      if (value < 0 || value >= fieldSize) lines.refuse(line, `${came}, outside GF(${fieldSize})`);
      const earlier = entries.get(row * columns + column) ?? value;
      if (earlier !== value)
        lines.refuse(line, `${came}, which an earlier list gives as ${earlier}`);
      entries.set(row * columns + column, value);
    });
    return indices;
  };
  const { matrix, warning } = readAlist(lines, indicesOf);
  const coefficient = new Uint8Array(matrix.column.length);
  for (let edge = 0, row = 0; edge < coefficient.length; edge++) {
    if (edge === matrix.rowStart[row + 1]) row++;
    coefficient[edge] = entries.get(row * columns + matrix.column[edge]) as number;
  }
  return { matrix: { ...matrix, coefficient }, fieldSize, warning };
}

function readOnes(lines: Lines): Upload {
  const { matrix, warning } = readAlist(lines);
  const coefficient = new Uint8Array(matrix.column.length).fill(1);
  return { matrix: { ...matrix, coefficient }, warning };
}

export const ALIST_FORMS: readonly AlistForm<Upload>[] = [
  { width: 2, read: readPairs },
  { width: 1, read: readOnes },
];
