import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { gaussianBases } from "../../kernels/lattice/bases.ts";
import { compiled, FPLLL } from "../peers/libraries.ts";
import type { Case } from "./case.ts";
import { bytesIn, floatsOf, mean } from "./checks.ts";

const delta = 0.75;

/** The geometric mean of the columns' lengths. Reduction keeps the volume, so less is better. */
function typicalLength(bases: Float32Array, n: number): number {
  const squares = new Float64Array(bases.length / n);
  for (const [at, value] of bases.entries())
    squares[n * Math.floor(at / n / n) + (at % n)] += value ** 2;
  return Math.exp(mean(squares.map(Math.log)) / 2);
}

/** There are enough bases that the branch predictor cannot learn them. */
function reduceCase(name: string, algorithm: string, n: number, items: number): Case {
  return {
    name,
    path: "lattice/reduce",
    title: `${algorithm}, ${n}×${n} Gaussian`,
    unit: "matrix",
    async make() {
      const basis = gaussianBases(items, n, n);
      const theirs = (reduced: Uint8Array): number => typicalLength(floatsOf(reduced), n);
      return {
        settings: { algorithm, delta },
        inputs: { basis: ndArray(basis, [items, n, n]) },
        items,
        units: items,
        check: {
          measure: "mean length",
          ours: (outputs) => theirs(bytesIn(outputs, "reduced")),
          theirs,
        },
        peers: [compiled(FPLLL, [n, delta], { basis })],
      };
    },
  };
}

export const LATTICE_CASES: readonly Case[] = [
  reduceCase("lattice-8", "cr-as-lll", 8, 2048),
  reduceCase("lattice-8-sequential", "lll", 8, 2048),
  reduceCase("lattice-64", "cr-as-lll", 64, 32),
];
