/** Network coding over GF(256). */
import {
  type Formulas,
  meanOf,
  type Run,
  randomBytes,
  sum,
  times,
  type Work,
  words,
} from "../work.ts";

/** By Karatsuba's trick a product is 27/32 of a lookup and of an XOR. With GFNI it is one of each. */
const fieldProducts = (count: number): Work =>
  times((27 / 32) * count, { shuffles: 1 }, words(1, 1));

/** How many of an item's coefficients are 1, and how many are above. */
function weightsOf({ settings: s, job }: Run): [ones: number, others: number] {
  const terms = s.held + s.sources;
  if (s.drawn) {
    // The first rows of a systematic code are copies.
    const drawn = terms * Math.max(s.rows - s.systematic * terms, 0);
    return s.binary ? [drawn / 2, 0] : [0, drawn];
  }
  const { buffer, byteOffset } = job.inputs.coefficients as ArrayBufferView;
  const first = new Uint8Array(buffer, byteOffset, s.rows * terms);
  return [first.filter((each) => each === 1).length, first.filter((each) => each > 1).length];
}

/** Each new pivot is taken out of every other row, over `width` bytes that are not yet known. */
function elimination(run: Run, width: number): Work {
  const rank = meanOf(run, "rank");
  return fieldProducts(Math.min(run.settings.packets, rank) * rank * width);
}

export const RLNC: Formulas = {
  // A product for each coefficient and byte, or only an XOR for a coefficient of 1.
  "rlnc/combine": (run) => {
    const { width, skip, drawn } = run.settings;
    const [ones, others] = weightsOf(run);
    return sum(
      times(width - skip, words(ones, 1), fieldProducts(others)),
      randomBytes(drawn * others),
    );
  },

  // An OR of each byte of the headers. The payloads are not read.
  "rlnc/check-binary": ({ settings: s }) => ({
    ...words(s.rows * s.header, 1),
    read: s.rows * s.header,
  }),

  // The payload, and on average half of the header.
  "rlnc/gauss-jordan": (run) => elimination(run, run.settings.width - run.settings.size / 2),

  // Half of the header and half of its inverse. The payloads are not read.
  "rlnc/invert": (run) => {
    const { size, packets, resumes } = run.settings;
    return { ...elimination(run, size), read: size * (packets + resumes * size) };
  },
};
