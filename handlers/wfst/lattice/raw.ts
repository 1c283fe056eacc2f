/** What the search kept of an utterance. */

/** Pruned, with its nodes in any order. Node 0 is the start; there are none if no path survived. */
export interface RawLattice {
  readonly nodes: number;
  /** How many frames each node has consumed. */
  readonly frame: Int32Array;
  /** Infinity for a node that is not final. */
  readonly finalCost: Float32Array;
  /** Node n has links `first[n]` to `first[n + 1]`. */
  readonly first: Int32Array;
  readonly target: Int32Array;
  readonly inputLabel: Int32Array;
  readonly outputLabel: Int32Array;
  readonly graphCost: Float32Array;
  /** Not scaled. */
  readonly acousticCost: Float32Array;
}
