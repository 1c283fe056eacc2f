/** The parameters that name a polar code, for its encoder and its decoder. */
import { z } from "zod";
import { digest } from "../../kernels/arrays/digest.ts";
import { CRCS, type CrcName } from "../../kernels/crc/polynomials.ts";
import { MOST_LENGTH, type PolarCode } from "../../kernels/polar/code.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { PreparedCache } from "../prepared-cache.ts";
import { warnUnused } from "../unused.ts";
import { CONSTRUCTIONS, constructAside, type Design } from "./construction.ts";

export const CODE_LIMITS = { maxPolarLength: MOST_LENGTH } as const;
const LONGEST_NR = 1024;

export const codeLength = z.int().min(2);

export const codeParameters = {
  k: z
    .int()
    .min(1)
    .optional()
    .describe("How many positions carry information, the CRC included. infoPositions implies it."),
  construction: z
    .enum(CONSTRUCTIONS)
    .default("polarization-weight")
    .describe(
      "How the k positions are chosen. nr is the order of TS 38.212, for n up to 1024, and gaussian the Gaussian approximation.",
    ),
  designSnrDb: z
    .number()
    .min(-30)
    .max(30)
    .default(0)
    .describe(
      "The Es/N0 that bhattacharyya and gaussian design for: Eb/N0 + 10 log10(rate), in dB.",
    ),
  infoPositions: z
    .array(
      z
        .int()
        .min(0)
        .max(MOST_LENGTH - 1),
    )
    .min(1)
    .max(MOST_LENGTH)
    .optional()
    .describe(
      "In place of a construction: the positions of u that are not frozen, from 0. Bits fill them in ascending order.",
    ),
  crc: z
    .enum(["none", ...(Object.keys(CRCS) as CrcName[])])
    .default("none")
    .describe("The CRC in the last of the k bits: one of TS 38.212 5.1, or that of 32 bits."),
  systematic: z
    .boolean()
    .default(false)
    .describe("The k bits appear in the codeword at the information positions, instead of in u."),
  stageOrder: z
    .enum(["natural", "reversed"])
    .default("natural")
    .describe(
      "The order of belief propagation's stages. reversed also reverses the bits of a construction's positions, so the encoder needs it too.",
    ),
};

export const positionsOutput = {
  dtype: "int32",
  shape: ["k"],
  description: "The positions that are not frozen, ascending from 0.",
  optional: true,
} as const;

type CodeParameters = z.output<z.ZodObject<typeof codeParameters>>;

interface CodeSettings {
  readonly parameters: CodeParameters;
  given(name: keyof CodeParameters): boolean;
  warn(message: string): void;
}

/** A code but for its length, which a decoder may learn only from its input. */
export interface CodeFamily {
  readonly sizes: { readonly k: number; readonly payload: number };
  /** Refuses a length that does not suit. `field` is where it came from. */
  check(n: number, field: "n" | "llr"): void;
  ofLength(n: number): Promise<PolarCode>;
}

const constructed = new PreparedCache<Int32Array>(16 << 20, (positions) => positions.byteLength);

function sortedPositions(list: readonly number[], k: number | undefined): Int32Array {
  if (k !== undefined && k !== list.length) {
    refuse("k", `k is ${k}, but infoPositions has ${list.length} entries.`);
  }
  const positions = Int32Array.from(list).sort();
  const twice = positions.find((position, i) => position === positions[i + 1]);
  if (twice !== undefined) refuse("infoPositions", `infoPositions holds ${twice} twice.`);
  return positions;
}

function checkLength(n: number, field: "n" | "llr"): void {
  const came = field === "n" ? `n is ${n}` : `llr has frames of length ${n}`;
  const hint = field === "n" ? "" : " A flat array of several frames needs n.";
  if (n < 2 || !Number.isInteger(Math.log2(n))) {
    const rule = "a polar code's length is a power of two, from 2";
    refuse(field, `${came}, but ${rule}.${hint} nr/polar has rate matching for other lengths.`);
  }
  if (n > MOST_LENGTH) {
    refuseOverLimit(field, came, "maxPolarLength", MOST_LENGTH, hint.trim());
  }
}

export function selectFamily(settings: CodeSettings): CodeFamily {
  const { construction, designSnrDb, systematic, stageOrder, ...chosen } = settings.parameters;
  const own = chosen.infoPositions && sortedPositions(chosen.infoPositions, chosen.k);
  const k =
    own?.length ??
    chosen.k ??
    refuse("k", "k is missing. Give the number of information bits, or infoPositions.");
  if (own) {
    warnUnused(settings, ["construction", "designSnrDb"], "a code with infoPositions");
  } else if (construction === "polarization-weight" || construction === "nr") {
    warnUnused(settings, ["designSnrDb"], `the construction ${construction}`);
  }
  const crc = chosen.crc === "none" ? undefined : CRCS[chosen.crc];
  const payload = k - (crc?.width ?? 0);
  if (payload < 1) {
    refuse(
      "crc",
      `crc takes ${k - payload} bits, so k, which includes them, must be over that. It is ${k}.`,
    );
  }
  return {
    sizes: { k, payload },
    check(n, field) {
      checkLength(n, field);
      if (own && own[k - 1] >= n) {
        refuse(
          "infoPositions",
          `infoPositions holds ${own[k - 1]}, but they must be below n = ${n}.`,
        );
      }
      if (k > n) refuse("k", `k is ${k}, but it must be at most n = ${n}.`);
      if (!own && construction === "nr" && n > LONGEST_NR) {
        refuse(
          "construction",
          `construction is nr, which ends at n = ${LONGEST_NR}, but n is ${n}.`,
        );
      }
    },
    async ofLength(n) {
      if (own) return { id: digest(`polar ${n}`, own), n, infoPositions: own, crc, systematic };
      const design: Design = {
        construction,
        n,
        k,
        designSnrDb,
        reversed: stageOrder === "reversed",
      };
      const id = `polar ${Object.values(design).join(" ")}`;
      const infoPositions = await constructed.get(id, () => constructAside(design));
      return { id, n, infoPositions, crc, systematic };
    },
  };
}
