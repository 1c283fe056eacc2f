/**
 * The grouped matrix form as products of 16 x 8 by 8 x 8, dealt to the lanes as product.cl has it.
 *
 * A is one matrix H, or two side by side. Each column of B and C is a dragonfly: B has the LLRs in
 * the rows of its own H and zeros elsewhere, and C has its left states' metrics. Row r is the path
 * from left state r % 2 + 2 (r / 8) to right state (r % 8) / 2, so a lane holds two paths into one
 * state, and takes their minimum without help.
 */
import type { MatrixGroup, Member } from "../matrices.ts";

export const WARP = 32;
/** The words of a Fragment in search.cl. */
export const FRAGMENT_WORDS = 10;

const COLUMNS = 8;
const MOST_STATES = 256;
/** A metric's unit in float16: -16 for an output of 0, and 16 for 1. */
const SIGNS = [0xcc00, 0x4c00];

interface Product {
  readonly matrices: (readonly number[])[];
  readonly columns: (Member & { readonly matrix: number })[];
}

function packProducts(groups: readonly MatrixGroup[], outputs: number): Product[] {
  const products: Product[] = [];
  for (const { rows, members } of groups) {
    for (const member of members) {
      let product = products.at(-1);
      const isFull = 2 * outputs * ((product?.matrices.length ?? 0) + 1) > COLUMNS;
      if (
        !product ||
        product.columns.length === COLUMNS ||
        (isFull && !product.matrices.includes(rows))
      ) {
        product = { matrices: [], columns: [] };
        products.push(product);
      }
      if (!product.matrices.includes(rows)) product.matrices.push(rows);
      product.columns.push({ ...member, matrix: product.matrices.indexOf(rows) });
    }
  }
  return products;
}

function fragmentOf(
  { matrices, columns }: Product,
  lane: number,
  outputs: number,
  states: number,
): number[] {
  const [g, t] = [lane >> 2, lane & 3];
  const pair = [2 * t, 2 * t + 1];
  const right = g >> 1;
  const lefts = [g & 1, (g & 1) + 2];
  // Column k of A meets row k of B: an output of one of two stages, for one of the matrices.
  const matrixAt = (k: number): number => Math.floor(k / (2 * outputs));
  const llrAt = (k: number): number => 4 * (Math.floor(k / outputs) % 2) + (k % outputs);
  const signs = lefts.map((left) => {
    const [low, high] = pair.map((k) => {
      const rows = matrices[matrixAt(k)];
      return rows ? SIGNS[(rows[4 * right + left] >> llrAt(k)) & 1] : 0;
    });
    return low | (high << 16);
  });
  const own = pair.map((column) => columns.at(column));
  return [
    ...signs,
    ...pair.map((k) => (columns[g]?.matrix === matrixAt(k) ? llrAt(k) : -1)),
    ...lefts.flatMap((left) =>
      own.map((each) => (each ? 4 * each.dragonfly + (left ^ each.twist) : 0)),
    ),
    ...own.map((each) =>
      each ? MOST_STATES * (g & 1) + each.dragonfly + (right * states) / 4 : -1,
    ),
  ];
}

/**
 * As [products][words][lanes], so that a warp reads neighbouring words. Empty products pad the last
 * round, since every warp takes part in each.
 */
export function fragmentTable(
  groups: readonly MatrixGroup[],
  outputs: number,
  states: number,
): Int32Array {
  const products = packProducts(groups, outputs);
  while ((products.length * WARP) % states !== 0) products.push({ matrices: [], columns: [] });
  const table = new Int32Array(products.length * FRAGMENT_WORDS * WARP);
  for (const [index, product] of products.entries()) {
    for (let lane = 0; lane < WARP; lane++) {
      for (const [word, value] of fragmentOf(product, lane, outputs, states).entries()) {
        table[(index * FRAGMENT_WORDS + word) * WARP + lane] = value;
      }
    }
  }
  return table;
}
