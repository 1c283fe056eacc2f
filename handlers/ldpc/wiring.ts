/** Lays a code out for the hard-decision decoder. */
import type { Code, Graph } from "../../kernels/ldpc/graph.ts";
import type { Wiring } from "../../kernels/ldpc-hard/plan.ts";
import { expandGraph, graphOfBits, rowOf, transpose } from "../codes/matrix.ts";
import { toPositions } from "../codes/positions.ts";
import { offload } from "../offload.ts";
import { PreparedCache } from "../prepared-cache.ts";

/** Smaller circulants would leave most of a vector empty. */
const LEAST_CIRCULANT = 12;

const wirings = new PreparedCache<Wiring>(128 << 20, (wiring) =>
  Object.values(wiring).reduce((sum, table) => sum + (table.byteLength ?? 0), 0),
);

export async function prepareWiring(code: Code): Promise<Wiring> {
  return wirings.get(code.id, () => offload(import.meta.url, "wireCode", [code]));
}

export function wireCode(code: Code): Wiring {
  const keepsBlocks = code.graph.z >= LEAST_CIRCULANT && !code.graph.staircase;
  const graph = keepsBlocks ? code.graph : graphOfBits(code.id, expandGraph(code.graph));
  const { z, columns, layerStart, column, shift } = graph;
  const { rowStart: columnStart, column: slotLayer } = transpose({
    columns,
    rowStart: layerStart,
    column,
  });
  const next = columnStart.slice();
  const slot = column.map((block) => next[block]++);
  const slotShift = new Int32Array(slot.length);
  slot.forEach((place, edge) => {
    slotShift[place] = (z - shift[edge]) % z;
  });
  const [sentAt, infoAt] = [toPositions(code.sent), toPositions(code.info)];
  const edges = { layerStart, column, shift, slot, columnStart, slotLayer, slotShift };
  return { z, columns, ...edges, ...fillSteps(graph, sentAt), sentAt, infoAt };
}

/** In each round, every check with one unknown bit gives that bit, unless an earlier check has. */
function fillSteps(
  graph: Graph,
  sentAt: Int32Array,
): Pick<Wiring, "fillBit" | "fillCheck" | "roundStart"> {
  const [bits, checks, rounds]: number[][] = [[], [], [0]];
  if (sentAt.length < graph.columns * graph.z) {
    const matrix = expandGraph(graph);
    const checksOf = transpose(matrix);
    const unknown = new Uint8Array(matrix.columns).fill(1);
    for (const position of sentAt) unknown[position] = 0;
    const lacking = new Int32Array(checksOf.columns).map((_, check) =>
      rowOf(matrix, check).reduce((count, bit) => count + unknown[bit], 0),
    );
    let ready = [...lacking.keys()].filter((check) => lacking[check] === 1);
    while (ready.length > 0) {
      const coming: number[] = [];
      for (const check of ready) {
        const bit = rowOf(matrix, check).find((position) => unknown[position] === 1);
        if (bit === undefined) continue;
        unknown[bit] = 0;
        bits.push(bit);
        checks.push(check);
        for (const other of rowOf(checksOf, bit)) if (--lacking[other] === 1) coming.push(other);
      }
      rounds.push(bits.length);
      ready = coming.filter((check) => lacking[check] === 1).sort((a, b) => a - b);
    }
  }
  const [fillBit, fillCheck, roundStart] = [bits, checks, rounds].map((l) => Int32Array.from(l));
  return { fillBit, fillCheck, roundStart };
}
