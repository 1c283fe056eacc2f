/** How good a clustering is: by its own geometry, and against true labels. */
import { sumOf } from "./scores.ts";

/** From a pass over labels about their centroids. It is 0 for fewer than two clusters. */
export function daviesBouldin(components: number, table: Float32Array, sums: Float64Array): number {
  const dimensions = table.length / components - 1;
  const clusters = Array.from({ length: components }, (_, k) => {
    const [count, distance] = sums.subarray(2 + k * (2 + 2 * dimensions));
    return { count, spread: distance / count, first: components + k * dimensions };
  }).filter(({ count }) => count > 0);
  let total = 0;
  for (const one of clusters) {
    let worst = 0;
    for (const other of clusters) {
      let square = 0;
      for (let d = 0; d < dimensions; d++) {
        square += (table[one.first + d] - table[other.first + d]) ** 2;
      }
      if (square > 0) worst = Math.max(worst, (one.spread + other.spread) / Math.sqrt(square));
    }
    total += worst;
  }
  return total / clusters.length;
}

export interface Agreement {
  readonly adjustedRandIndex: number;
  readonly alignmentAccuracy: number;
}

const pairsOf = (count: number): number => (count * (count - 1)) / 2;

export function agreement(
  labels: Int32Array,
  components: number,
  truth: Float32Array,
  classes: number,
): Agreement {
  const cells = new Int32Array(components * classes);
  for (let at = 0; at < labels.length; at++) cells[labels[at] * classes + truth[at]]++;
  const [rows, columns] = [new Float64Array(components), new Float64Array(classes)];
  let [together, right] = [0, 0];
  for (let k = 0; k < components; k++) {
    let most = 0;
    for (let label = 0; label < classes; label++) {
      const count = cells[k * classes + label];
      rows[k] += count;
      columns[label] += count;
      together += pairsOf(count);
      most = Math.max(most, count);
    }
    right += most;
  }
  const [found, real] = [sumOf(rows.map(pairsOf)), sumOf(columns.map(pairsOf))];
  const chance = (found * real) / pairsOf(labels.length);
  const identical = together === found && together === real;
  return {
    adjustedRandIndex: identical ? 1 : (together - chance) / ((found + real) / 2 - chance),
    alignmentAccuracy: right / labels.length,
  };
}
