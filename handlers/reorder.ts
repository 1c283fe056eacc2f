/** Changes the order of an array's elements. */
import { aligned, bytesOf, product } from "../kernels/arrays/ndarray.ts";

/** A square of this side stays in the first-level cache. */
const TILE = 32;

/**
 * The row-major form of column-major elements of `size` bytes. With the two lengths of a row-major
 * matrix exchanged in `shape`, that is its transpose.
 */
export function toRowMajor(data: Uint8Array, shape: readonly number[], size: number): Uint8Array {
  const lengths = shape.filter((length) => length !== 1);
  if (lengths.length < 2 || data.length === 0) return data;
  const Words = size % 4 === 0 ? Int32Array : size % 2 === 0 ? Int16Array : Uint8Array;
  const words = size / Words.BYTES_PER_ELEMENT;
  const { buffer, byteOffset } = aligned(data, Words.BYTES_PER_ELEMENT);
  const source = new Words(buffer as ArrayBuffer, byteOffset, (data.length / size) * words);
  const result = new Words(source.length);

  // Each index of the middle axes has a matrix of the first and the last.
  const [rows, columns] = [lengths[0], lengths[lengths.length - 1]];
  const middle = lengths.slice(1, -1);
  const planes = product(middle);
  const strides = middle.map((_, axis) => product(middle.slice(0, axis)));
  const index = middle.map(() => 0);
  for (let plane = 0, sourcePlane = 0; plane < planes; plane++) {
    for (let left = 0; left < columns; left += TILE) {
      const width = Math.min(TILE, columns - left);
      for (let row = 0; row < rows; row++) {
        let from = (row + rows * (sourcePlane + planes * left)) * words;
        let to = ((row * planes + plane) * columns + left) * words;
        for (let column = 0; column < width; column++, from += rows * planes * words) {
          for (let word = 0; word < words; word++) result[to++] = source[from + word];
        }
      }
    }
    for (let axis = middle.length - 1; axis >= 0; axis--) {
      sourcePlane += strides[axis];
      if (++index[axis] < middle[axis]) break;
      sourcePlane -= strides[axis] * middle[axis];
      index[axis] = 0;
    }
  }
  return bytesOf(result);
}
