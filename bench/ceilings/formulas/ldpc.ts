/** LDPC codes, binary and not, with the stages that 5G and DVB-S2 put around them. */
import { RULES } from "../../../kernels/ldpc/options.ts";
import { ARITHMETICS } from "../../../kernels/nonbinary/plan.ts";
import {
  bitwise,
  division,
  exponentials,
  type Formula,
  type Formulas,
  floats,
  integersOf,
  meanOf,
  packing,
  products,
  type Run,
  randomBytes,
  sum,
  times,
  words,
} from "../work.ts";

/** A decoder's graph has only the layers that were sent. */
const edgesOf = ({ settings, tables }: Run): number => tables.column.length * settings.z;

/** The 5G encoder has the whole graph, and needs the layers that its output reaches. */
function sentEdges({ settings: s, tables: { layerStart } }: Run): number {
  const filler = s.infoColumns * s.z - s.k;
  const reached = 2 + Math.ceil(Math.min(s.start + s.e + filler, s.bufferLength) / s.z);
  return layerStart[Math.max(reached - s.infoColumns, 4)] * s.z;
}

const sentBits = ({ settings: s }: Run): number =>
  s.shorterBlocks * s.shorterE + s.longerBlocks * s.longerE;

/** Each of the Gold sequence's two registers takes a shift and an XOR, and one more applies it. */
const GOLD_OPERATIONS = 5;

// The CRC of the transport block, and a shift of each bit into its place.
const transportBlock: Formula = ({ settings: s }) =>
  sum(division(s.size, s.crcWidth), bitwise(s.size), packing(s.size, s.packed));

// One division by the generator, and the scrambler's XOR. A clean word needs no more.
const bch: Formula = ({ settings: s }) =>
  sum(division(s.n, s.fieldDegree * s.t), bitwise(s.n), packing(s.n, s.packed));

export const LDPC: Formulas = {
  "ldpc/decode": (run) => {
    const { settings: s, job } = run;
    // Min-sum: difference, magnitude, sign, 3 for two minima; then compare, select, sign and sum.
    const minSum = words(10, s.wordBytes);
    // Sum-product: a function into the domain of products and one back, and 4 to combine.
    const edge = s.rule === RULES["min-sum"] ? minSum : sum(exponentials(2), floats(4));
    // An LLR is measured (magnitude and sum), scaled and rounded.
    const reading = words(4 * job.plan.inputs.llr, 1);
    return sum(times(meanOf(run, "iterations") * edgesOf(run), edge), reading);
  },

  "ldpc/decode-hard": (run) => {
    const { settings: s, job, outputs } = run;
    const length = s.columns * s.z;
    const late = (total: number, count: number): number =>
      total + Math.max(count - s.disturbFrom, 0);
    const disturbed = integersOf(outputs.iterations).reduce(late, 0) / job.items;
    return sum(
      // An edge: an XOR into its check and one out, 2 to count votes and 1 to answer. One XOR tests.
      bitwise((5 * meanOf(run, "iterations") + 1) * edgesOf(run)),
      // A disturbed iteration draws a byte for each bit, and compares it.
      times(disturbed * length, randomBytes(1), words(1, 1)),
      packing(job.plan.inputs.received + job.plan.outputs.bits, s.packed),
    );
  },

  // A term is a rotation and an XOR of a block, or only the XOR where blocks are single bits.
  "ldpc/encode": ({ settings: s, tables, job: { plan } }) =>
    sum(
      bitwise(tables.term.length * s.z * Math.min(s.z, 2)),
      packing(plan.inputs.bits + plan.outputs.codeword, s.packed),
    ),

  "bch/encode": bch,
  "bch/decode": bch,

  // A rotation and an XOR for each edge, and a mask, shift and OR for each round of interleaving.
  "nr/encode": (run) => {
    const { k, e, crcWidth, modulationOrder, packedIn, packedOut } = run.settings;
    const coding = bitwise(2 * sentEdges(run) + e * (1 + 3 * Math.log2(modulationOrder)));
    return sum(coding, division(k, crcWidth), packing(k, packedIn), packing(e, packedOut));
  },

  "nr/segment": transportBlock,
  "nr/join": transportBlock,

  // A shift of each bit into its place, and the scrambling.
  "nr/concatenate": (run) => {
    const { scrambled, packed } = run.settings;
    return times(sentBits(run), bitwise(1 + scrambled * GOLD_OPERATIONS), packing(1, packed));
  },

  // A copy. Scrambling spreads each bit of the sequence to a mask, and turns the sign by it.
  "nr/split": (run) => {
    const { scrambled, float } = run.settings;
    return times(scrambled * sentBits(run), bitwise(GOLD_OPERATIONS), words(2, float ? 4 : 1));
  },

  "nonbinary/decode": (run) => {
    const { settings: s, tables } = run;
    const [q, edges, rows] = [2 ** s.m, tables.column.length, tables.rowStart.length - 1];
    const wordBytes = ARITHMETICS[s.arithmetic] === "int8 Min-Max" ? 1 : 4;
    // A row of d edges has 3 (d - 2) pairings, forward, backward and merged.
    const pairings = 3 * (edges - 2 * rows);
    const iteration =
      ARITHMETICS[s.arithmetic] === "sum-product"
        ? // Two transforms of q m sums an edge; a product at the symbol; a sum and a product to normalise.
          sum(floats(edges * q * (2 * s.m + 1)), products(q * (pairings + 2 * edges)))
        : // A maximum and a minimum for q^2 pairs; a sum at the symbol, and 2 to normalise.
          words(2 * pairings * q * q + 3 * edges * q, wordBytes);
    // A symbol's table takes one operation for each value.
    return sum(times(meanOf(run, "iterations"), iteration), words(s.n * q, wordBytes));
  },

  // A term is a lookup and an XOR for each nibble of a symbol.
  "nonbinary/encode": ({ settings: s, tables }) =>
    times(tables.term.length * Math.ceil(s.m / 4), { shuffles: 1 }, words(1, 1)),
};
