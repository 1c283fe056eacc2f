/** Reed-Solomon codes by their plain matrix products, with no fast transform. */
import { type Formulas, integersOf, sum, times, type Work, words } from "../work.ts";

/** A lookup and an XOR for each nibble. With GFNI it is one of each. */
const nibbleProducts = (count: number): Work => times(2 * count, { shuffles: 1 }, words(1, 1));

export const REED_SOLOMON: Formulas = {
  "reed-solomon/encode": ({ settings: { n, parity, depth } }) =>
    nibbleProducts(depth * (n - parity) * parity),

  // Syndromes. Then for each error: the key equation, the locator at every position, and Forney.
  "reed-solomon/decode": ({ settings: { n, parity, depth }, job, outputs }) => {
    const perFrame = [...integersOf(outputs.corrected)].map((corrected) =>
      nibbleProducts(corrected * (2 * parity + n + corrected / depth)),
    );
    return sum(
      nibbleProducts(depth * n * parity),
      times(
        1 / job.items,
        perFrame.reduce((total, each) => sum(total, each), {}),
      ),
    );
  },
};
