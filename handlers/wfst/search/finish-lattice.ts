/** From a history that has had its last pruning to the reply's lattice, here or on a worker thread. */
import { setImmediate } from "node:timers/promises";
import type { Graph } from "../../../kernels/wfst/graph.ts";
import { offload } from "../../offload.ts";
import type { SymbolTable } from "../fst/symbols.ts";
import { type LatticeOutputs, type LatticeSettings, latticeOutputs } from "../lattice/outputs.ts";
import { inSlab } from "../lattice/slab.ts";
import type { Records } from "./history.ts";
import { rawLattice } from "./raw-lattice.ts";

/** They take about a millisecond. */
const INLINE_LINKS = 4096;

export interface Finished {
  readonly graph: Graph;
  readonly records: Records;
  /** Whether some path got through every frame. */
  readonly ended: boolean;
  readonly key: string;
  readonly settings: LatticeSettings;
  readonly symbols: SymbolTable | undefined;
}

export function outputsOf(finished: Finished, inline: boolean): LatticeOutputs | undefined {
  const { graph, records, ended, key, settings, symbols } = finished;
  return inSlab(() => {
    const raw = rawLattice(graph, records, ended, settings.latticeBeam);
    if (inline && raw.target.length > INLINE_LINKS) return undefined;
    return latticeOutputs(raw, key, settings, symbols, inline);
  });
}

/** The turn of the event loop in which the last small lattice is handled. */
let lastTurn: Promise<void> = Promise.resolve();

/** Small lattices take a turn of the event loop each. */
export async function finishLattice(finished: Finished): Promise<LatticeOutputs> {
  if (finished.records.links <= INLINE_LINKS) {
    lastTurn = lastTurn.then(() => setImmediate());
    await lastTurn;
    const outputs = outputsOf(finished, true);
    if (outputs) return outputs;
  }
  return offload(import.meta.url, "outputsOf", [finished, false], { moveResult: true });
}
