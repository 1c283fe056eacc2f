/** What the channel codes' cases share: random bits, our encoder, BPSK and white noise. */
import { type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { awgn, noiseVariance, Random, toInt8 } from "../../test/support/channel.ts";
import type { Case, Peer, Settings } from "./case.ts";
import { bytesIn, errorRate, pack, shareWrong, unpack } from "./checks.ts";
import { call } from "./run.ts";

export interface Code {
  /** The operations' path, less `/encode` and `/decode`. */
  readonly family: string;
  /** What both of them take. */
  readonly settings: Settings;
  readonly k: number;
}

/** A byte for each bit. */
export interface Encoded {
  readonly k: number;
  readonly n: number;
  readonly bits: Uint8Array;
  readonly codeword: Uint8Array;
}

export interface Frames extends Encoded {
  readonly llr: Float32Array;
}

export async function encodeFrames({ family, settings, k }: Code, items: number): Promise<Encoded> {
  const bits = new Random(k).bits(items * k);
  const inputs = { bits: ndArray(bits, [items, k]) };
  const codeword = bytesIn(await call(`${family}/encode`, { settings, inputs }), "codeword");
  return { k, n: codeword.length / items, bits, codeword };
}

export async function sendFrames(code: Code, items: number, ebN0Db: number): Promise<Frames> {
  const sent = await encodeFrames(code, items);
  const variance = noiseVariance(ebN0Db, sent.k / sent.n);
  return { ...sent, llr: awgn(sent.codeword, variance, new Random(1)) };
}

export function packedArray(bits: Uint8Array, k: number): NdArray {
  return ndArray(pack(bits, k), [bits.length / k, Math.ceil(k / 8)]);
}

interface Common {
  readonly name: string;
  readonly title: string;
  readonly code: Code;
  readonly items: number;
}

export interface Decoding extends Common {
  readonly ebN0Db: number;
  readonly options?: Settings;
  /** The LLRs go as `int8`, with this many steps to a unit, or else as `float32`. */
  readonly steps?: number;
  readonly measure?: "BER" | "FER";
  /** What a peer should find, if not the bits. */
  peerTruth?(frames: Frames): Uint8Array;
  peers(frames: Frames): readonly Peer[] | Promise<readonly Peer[]>;
}

/** From LLRs to packed bits. */
export function decoderCase(decoding: Decoding): Case {
  const { name, title, code, items, ebN0Db, options, steps, measure = "FER" } = decoding;
  return {
    name,
    path: `${code.family}/decode`,
    title: `${title}, ${ebN0Db} dB, ${steps ? "int8" : "float32"}`,
    unit: "bit",
    async make() {
      const frames = await sendFrames(code, items, ebN0Db);
      const llr = steps ? toInt8(frames.llr, steps) : frames.llr;
      return {
        settings: { ...code.settings, ...options, packed: true },
        inputs: { llr: ndArray(llr, [items, frames.n]) },
        items,
        units: frames.bits.length,
        check: {
          ...errorRate(measure, frames.bits, code.k),
          theirs: errorRate(measure, decoding.peerTruth?.(frames) ?? frames.bits, code.k).theirs,
        },
        peers: await decoding.peers(frames),
      };
    },
  };
}

export interface Encoding extends Common {
  peers(frames: Encoded): readonly Peer[] | Promise<readonly Peer[]>;
}

/** Packed bits in and out. Our codewords must decode to the bits, and a peer's must equal ours. */
export function encoderCase({ name, title, code, items, peers }: Encoding): Case {
  return {
    name,
    path: `${code.family}/encode`,
    title,
    unit: "bit",
    async make() {
      const frames = await encodeFrames(code, items);
      const { k, n, bits } = frames;
      const decode = async (codeword: Uint8Array): Promise<Uint8Array> => {
        const llr = ndArray(
          new Int8Array(codeword).map((bit) => 32 - 64 * bit),
          [items, n],
        );
        const request = { settings: code.settings, inputs: { llr } };
        return bytesIn(await call(`${code.family}/decode`, request), "bits");
      };
      return {
        settings: { ...code.settings, packed: true },
        inputs: { bits: packedArray(bits, k) },
        items,
        units: bits.length,
        check: {
          measure: "wrong bits",
          ours: async (ours) =>
            shareWrong(await decode(unpack(bytesIn(ours, "codeword"), n)), bits),
          theirs: (output, ours) => shareWrong(output, unpack(bytesIn(ours, "codeword"), n)),
        },
        peers: await peers(frames),
      };
    },
  };
}
