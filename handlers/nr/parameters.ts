/** The parameters that the 5G operations share. */
import { z } from "zod";
import { MAX_SENT_BITS } from "../../kernels/nr/plan.ts";

export const SENT_LIMITS = { maxNrSentBits: MAX_SENT_BITS } as const;
export const sentLength: z.ZodInt = z.int().min(1).max(MAX_SENT_BITS);

const rateMatchingParameters = {
  rv: z.int().min(0).max(3).default(0).describe("The redundancy version."),
  modulationOrder: z
    .literal([1, 2, 4, 6, 8, 10])
    .default(1)
    .describe("Qm, the bits in a symbol, for the bit interleaver. 1 leaves the order as it is."),
  bufferLength: z
    .int()
    .min(1)
    .optional()
    .describe("Ncb, a code block's limited circular buffer, filler included. By default it is N."),
};

export const codeBlockParameters = {
  k: z.int().min(1).describe("The block's bits, K': its CRC is included, and filler is not."),
  baseGraph: z.literal([1, 2]).describe("The base graph: 1 holds 8448 bits, and 2 holds 3840."),
  liftingSize: z
    .int()
    .min(1)
    .optional()
    .describe("Zc. By default it is the one that TS 38.212 5.2.2 chooses for k."),
  ...rateMatchingParameters,
  crc: z
    .enum(["none", "16", "24a", "24b"])
    .default("none")
    .describe("The CRC of TS 38.212 5.1 that the k bits end in."),
};

/** Above the largest block that a slot can carry: 4 layers of 1024QAM on 275 resource blocks. */
const MAX_TRANSPORT_BLOCK_BITS = 2 ** 21;

export const TRANSPORT_BLOCK_LIMITS = {
  ...SENT_LIMITS,
  maxTransportBlockBits: MAX_TRANSPORT_BLOCK_BITS,
} as const;

export const transportBlockParameters = {
  size: z
    .int()
    .min(1)
    .max(MAX_TRANSPORT_BLOCK_BITS)
    .describe("A, the transport block's bits without any CRC."),
  targetRate: z
    .number()
    .positive()
    .describe(
      "The MCS's code rate as a fraction, such as 0.4785 for 490/1024. With size it chooses the base graph.",
    ),
  layers: z.int().min(1).max(4).default(1).describe("The layers that this codeword is mapped to."),
  ...rateMatchingParameters,
  tbsLbrm: z
    .int()
    .min(1)
    .optional()
    .describe("TBS_LBRM of TS 38.212 5.4.2.1, from which bufferLength is derived."),
  rnti: z.int().min(0).max(65535).optional().describe("n_RNTI, if the bits are scrambled."),
  scramblingId: z
    .int()
    .min(0)
    .max(1023)
    .optional()
    .describe("n_ID, if the bits are scrambled: dataScramblingIdentity, or else the cell's ID."),
  codewordIndex: z
    .literal([0, 1])
    .default(0)
    .describe("q, for scrambling: 1 for the second of two codewords."),
};

export type TransportBlockParameters = z.output<z.ZodObject<typeof transportBlockParameters>>;
