/** The codes that `simulate` knows. All else about each comes from its two operations. */
import type { Form } from "../../kernels/simulate/channel.ts";
import { convolutionalDecode } from "../convolutional/decode.ts";
import { convolutionalEncode } from "../convolutional/encode.ts";
import { dvbs2Decode } from "../dvbs2/decode.ts";
import { dvbs2Encode } from "../dvbs2/encode.ts";
import { ldpcDecode } from "../ldpc/decode.ts";
import { ldpcDecodeHard } from "../ldpc/decode-hard.ts";
import { ldpcEncode } from "../ldpc/encode.ts";
import { HARD_ALGORITHMS } from "../ldpc/hard-options.ts";
import { nonbinaryDecode } from "../nonbinary/decode.ts";
import { nonbinaryEncode } from "../nonbinary/encode.ts";
import { nrLdpcDecode } from "../nr/ldpc-decode.ts";
import { nrLdpcEncode } from "../nr/ldpc-encode.ts";
import { nrTransportBlockDecode } from "../nr/transport-block-decode.ts";
import { nrTransportBlockEncode } from "../nr/transport-block-encode.ts";
import { nrPolarDecode } from "../nr-polar/decode.ts";
import { nrPolarEncode } from "../nr-polar/encode.ts";
import type { Operation } from "../operation.ts";
import { polarDecode } from "../polar/decode.ts";
import { polarEncode } from "../polar/encode.ts";
import { reedSolomonDecode } from "../reed-solomon/decode.ts";
import { reedSolomonEncode } from "../reed-solomon/encode.ts";
import { scppmDecode } from "../scppm/decode.ts";
import { scppmEncode } from "../scppm/encode.ts";
import { turboDecode } from "../turbo/decode.ts";
import { turboEncode } from "../turbo/encode.ts";

export interface Codec {
  readonly encoder: Operation;
  readonly decoder: Operation;
  /** What the decoder takes. The default is `llr`. */
  readonly form?: Form;
  /** The output of both that holds the code's bits or symbols. The default is `codeword`. */
  readonly sent?: string;
  /** The encoder's input, and the decoder's output that gives it back. The default is `bits`. */
  readonly payload?: string;
  readonly defaults?: Readonly<Record<string, unknown>>;
}

const CODECS = {
  ldpc: { encoder: ldpcEncode, decoder: ldpcDecode },
  "ldpc-hard": { encoder: ldpcEncode, decoder: ldpcDecodeHard, form: "bits" },
  "nr/ldpc": { encoder: nrLdpcEncode, decoder: nrLdpcDecode },
  "nr/transport-block": { encoder: nrTransportBlockEncode, decoder: nrTransportBlockDecode },
  dvbs2: { encoder: dvbs2Encode, decoder: dvbs2Decode },
  turbo: { encoder: turboEncode, decoder: turboDecode },
  "nonbinary-ldpc": { encoder: nonbinaryEncode, decoder: nonbinaryDecode, sent: "codewordBits" },
  polar: { encoder: polarEncode, decoder: polarDecode },
  "nr/polar": { encoder: nrPolarEncode, decoder: nrPolarDecode },
  convolutional: {
    encoder: convolutionalEncode,
    decoder: convolutionalDecode,
    defaults: { k: 2048 },
  },
  "reed-solomon": {
    encoder: reedSolomonEncode,
    decoder: reedSolomonDecode,
    form: "bits",
    payload: "data",
  },
  scppm: { encoder: scppmEncode, decoder: scppmDecode, form: "slots", sent: "symbols" },
} as const satisfies Record<string, Codec>;

/** A code goes by its own name, or by the path of its decoder. */
const NAMED = new Map<string, Codec>([
  ...Object.entries(CODECS),
  ...Object.values(CODECS).map((codec) => [codec.decoder.path, codec] as const),
]);

export const CODEC_NAMES: readonly string[] = [...NAMED.keys()];

export function codecOf(name: string, parameters: Readonly<Record<string, unknown>>): Codec {
  const algorithm = typeof parameters.algorithm === "string" && parameters.algorithm.toLowerCase();
  const isHard = name === "ldpc" && HARD_ALGORITHMS.some((hard) => hard === algorithm);
  return NAMED.get(isHard ? "ldpc-hard" : name) as Codec;
}
