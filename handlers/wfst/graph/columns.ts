/** Which column of a frame's scores each input label reads. */
import { refuse } from "../../errors.ts";
import type { GraphAsset } from "./asset.ts";

export interface LabelMap {
  /** Where it came from: `labelToColumn` or `model`. */
  readonly field: string;
  readonly entries: ArrayLike<number>;
}

/**
 * Refuses a label that has no column. `holder` says how many there are, as "logLikelihoods has 4
 * columns". Without a map, label i reads column i - 1 and there is no table.
 */
export function columnsOf(
  { labelSources }: GraphAsset,
  map: LabelMap | undefined,
  count: number,
  holder: string,
): Int32Array | undefined {
  const largest = labelSources.length - 1;
  if (!map && largest <= count) return undefined;
  const arcOf = (label: number): string =>
    `graph has input label ${label} on an arc from state ${labelSources[label]}`;
  if (!map) {
    const hint = "If the labels are Kaldi's transition ids, send final.mdl as model";
    const cause = `${arcOf(largest)}, which reads column ${largest - 1}, but ${holder}`;
    refuse("graph", `${cause}. ${hint}, or send labelToColumn.`);
  }
  const { field, entries } = map;
  if (largest > 0 && largest >= entries.length) {
    refuse(field, `${field} maps labels up to ${entries.length - 1}, but ${arcOf(largest)}.`);
  }
  const columns = new Int32Array(largest + 1);
  for (let label = 1; label <= largest; label++) {
    if (labelSources[label] < 0) continue;
    const column = entries[label];
    if (!(Number.isInteger(column) && column >= 0 && column < count)) {
      const cause = `${field} maps label ${label} to column ${column}, but ${holder}`;
      refuse(field, `${cause}, and ${arcOf(label)}.`);
    }
    columns[label] = column;
  }
  return columns;
}
