/** Kaldi's compressed matrices, in which features are usually kept. */

export const COMPRESSED_FORMS: readonly string[] = ["CM", "CM2", "CM3"];

/** Under `CM` each column gives the values of these four bytes, and the rest lie on lines between. */
const KNOTS = [0, 64, 192, 255];

/** What follows the header. */
export function compressedBytes(form: string, rows: number, columns: number): number {
  return form === "CM" ? (8 + rows) * columns : rows * columns * (form === "CM2" ? 2 : 1);
}

/** Row-major values. The header holds the least value, the range, the rows and the columns. */
export function expand(form: string, header: Buffer, data: Buffer): Float32Array {
  const [least, range] = [header.readFloatLE(0), header.readFloatLE(4)];
  const [rows, columns] = [header.readInt32LE(8), header.readInt32LE(12)];
  const wide = (at: number): number => least + (range * data.readUInt16LE(2 * at)) / 65535;
  const values = new Float32Array(rows * columns);
  if (form === "CM2") return values.map((_, at) => wide(at));
  if (form === "CM3") return values.map((_, at) => least + (range * data[at]) / 255);
  for (let column = 0; column < columns; column++) {
    const knots = KNOTS.map((_, knot) => wide(4 * column + knot));
    for (let row = 0; row < rows; row++) {
      const byte = data[8 * columns + column * rows + row];
      const piece = byte <= KNOTS[1] ? 0 : byte <= KNOTS[2] ? 1 : 2;
      const along = (byte - KNOTS[piece]) / (KNOTS[piece + 1] - KNOTS[piece]);
      values[row * columns + column] = knots[piece] + (knots[piece + 1] - knots[piece]) * along;
    }
  }
  return values;
}
