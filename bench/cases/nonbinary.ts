import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { fieldOf } from "../../kernels/gf/field.ts";
import { codeOf, makeFrames, ringMatrix } from "../../test/kernels/nonbinary/frames.ts";
import { Random } from "../../test/support/channel.ts";
import { isal, ownProgram } from "../peers/libraries.ts";
import type { Case, Request } from "./case.ts";
import { bytesIn, integersOf, shareWrong } from "./checks.ts";
import { call } from "./run.ts";

const [n, k] = [192, 96];
const SCALAR = ["-fno-tree-vectorize", "-fno-tree-slp-vectorize"];

function codeRequest(m: number): Omit<Request, "inputs"> {
  return {
    settings: { fieldSize: 2 ** m, outputs: ["codeword"] },
    assets: { parityCheck: { form: "json", value: ringMatrix(m) } },
  };
}

function decodeCase(name: string, m: number, algorithm: string): Case {
  return {
    name,
    path: "nonbinary-ldpc/decode",
    title: `GF(${2 ** m}), ${n} symbols, ${algorithm}, 2 dB`,
    unit: "bit",
    async make() {
      const items = 256;
      const { code, codeword, llr } = makeFrames(codeOf(m), 2, items);
      const { settings, assets } = codeRequest(m);
      const flags = [...SCALAR, `-DBITS=${m}`, `-DMIN_MAX=${Number(algorithm === "min-max")}`];
      const files = { ...code.graph, products: fieldOf(m).products, llr };
      const theirs = (found: Uint8Array): number =>
        shareWrong(integersOf(found), integersOf(codeword), n);
      return {
        settings: { ...settings, algorithm, maxIterations: 20 },
        assets,
        inputs: { llr: ndArray(llr, [items, n * m]) },
        items,
        units: items * code.info.length * m,
        check: { measure: "FER", ours: (outputs) => theirs(bytesIn(outputs, "codeword")), theirs },
        peers: [ownProgram("scalar_nonbinary.cpp", flags, [], files)],
      };
    },
  };
}

/** These columns of a matrix with rows of `width`, each as a row. */
function columnsOf(
  matrix: ArrayLike<number>,
  width: number,
  columns: readonly number[],
): Uint8Array {
  const rows = matrix.length / width;
  return new Uint8Array(columns.length * rows).map(
    (_, at) => matrix[(at % rows) * width + columns[Math.floor(at / rows)]],
  );
}

/** ISA-L multiplies by the generator's parity part. It gets the frames side by side at no charge. */
const encode: Case = {
  name: "nonbinary-encode",
  path: "nonbinary-ldpc/encode",
  title: `GF(256), ${n} symbols`,
  unit: "bit",
  async make() {
    const items = 1024;
    const request = codeRequest(8);
    const symbols = new Uint8Array(new Random(1).words((items * k) / 4).buffer);
    const identity = new Uint8Array(k * k).map((_, at) => Number(at % (k + 1) === 0));
    const generator = await call("nonbinary-ldpc/encode", {
      ...request,
      inputs: { symbols: ndArray(identity, [k, k]) },
    });
    const { info } = codeOf(8);
    const parity = [...Array(n).keys()].filter((column) => !info.includes(column));
    const paritiesOf = (codewords: Uint8Array): Uint8Array =>
      columnsOf(integersOf(codewords), n, parity);
    const coefficients = paritiesOf(bytesIn(generator, "codeword"));
    const data = columnsOf(symbols, k, [...Array(k).keys()]);
    return {
      ...request,
      inputs: { symbols: ndArray(symbols, [items, k]) },
      items,
      units: 8 * symbols.length,
      check: {
        measure: "symbols that differ",
        theirs: (output, ours) => shareWrong(output, paritiesOf(bytesIn(ours, "codeword"))),
      },
      peers: [isal("encode", k, items, { coefficients, data })],
    };
  },
};

export const NONBINARY_CASES: readonly Case[] = [
  decodeCase("nonbinary-sum-product", 5, "fft-sum-product"),
  decodeCase("nonbinary-min-max", 4, "min-max"),
  encode,
];
