/** The update of Lloyd's algorithm. */
import { checkSums } from "./maximise.ts";

export interface Moved {
  readonly table: Float32Array;
  /** The sum of the squared distances that the centres moved. */
  readonly shift: number;
}

/** Moves each centre to the mean of its points, from a pass with diagonal moments. */
export function moveCentres(components: number, before: Float32Array, sums: Float64Array): Moved {
  checkSums(sums);
  const dimensions = before.length / components - 1;
  const table = before.slice();
  let shift = 0;
  for (let k = 0; k < components; k++) {
    const first = 2 + k * (2 + 2 * dimensions);
    for (let d = 0; d < dimensions && sums[first] > 0; d++) {
      const at = components + k * dimensions + d;
      table[at] += sums[first + 2 + d] / sums[first];
      shift += (table[at] - before[at]) ** 2;
    }
  }
  return { table, shift };
}
