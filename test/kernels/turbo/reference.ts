/** The decoder in plain steps, on numbers that cannot overflow and so are never normalised. */
import { quantize, scaleTo, typicalMagnitude } from "../../../kernels/llr/reference.ts";
import type { TurboCode } from "../../../kernels/turbo/buffer.ts";
import { interleaverOf } from "../../../kernels/turbo/interleaver.ts";
import type { DecoderPlan } from "../../../kernels/turbo/plan.ts";
import { attachCrc } from "../nr/standard.ts";
import { bufferOf, selectBits } from "./standard.ts";

type Settings = DecoderPlan["settings"];

const [TYPICAL_STEPS, CHANNEL_LIMIT, EXTRINSIC_LIMIT, STOP_MARGIN] = [32, 511, 1023, 32];
const TERMINAL = [0, ...new Array<number>(7).fill(Number.NEGATIVE_INFINITY)];

const BRANCHES = Array.from({ length: 16 }, (_, branch) => {
  const [from, input] = [branch >> 1, branch & 1];
  const fed = (input ^ from ^ (from >> 1)) & 1;
  return { from, input, to: (fed << 2) | (from >> 1), parity: (fed ^ from ^ (from >> 2)) & 1 };
});

/** Quantised LLRs in the order of `encodeStreams`, and the soft buffer. */
function recover(code: TurboCode, s: Settings, llr: number[], earlier: number[] | undefined) {
  const places = bufferOf(code).filter((bit) => bit !== null);
  const sums = new Float32Array(3 * (s.size + 4));
  for (const [place, value] of earlier?.entries() ?? []) sums[places[place]] = value || 0;
  selectBits(code, s.e).forEach((bit, turn) => {
    sums[bit] = sums[bit] + (s.negate ? -llr[turn] : llr[turn]) || 0;
  });
  const soft = places.map((bit) => sums[bit]);
  const scale = scaleTo(
    typicalMagnitude(earlier || s.e > soft.length ? soft : llr, s.k),
    TYPICAL_STEPS,
  );
  const words = Array.from(sums, (sum, at) =>
    at < 3 * (s.size - s.k) && at % 3 < 2
      ? CHANNEL_LIMIT
      : quantize(sum, scale, CHANNEL_LIMIT, false),
  );
  return { words, soft };
}

/** Gives a function from the input LLRs to the extrinsic ones. It remembers the metrics at the marks. */
function constituent(s: Settings, parity: number[], tail: number[]): (x: number[]) => number[] {
  const steps = s.size / s.windows;
  const forwardMark = Math.floor((steps - s.runUp) / 8) * 8;
  const z = [...parity, tail[1], tail[3], tail[5]];
  const unknown = (): number[][] => Array.from({ length: s.windows }, () => new Array(8).fill(0));
  let [alphaMarks, betaMarks] = [unknown(), unknown()];
  return (inputs) => {
    const x = [...inputs, tail[0], tail[2], tail[4]];
    /** The metrics at each step from `first` to `last`, whichever way that is. */
    const recurse = (start: number[], first: number, last: number): number[][] => {
      const all = [start];
      for (let done = 0; done < Math.abs(last - first); done++) {
        const at = last > first ? first + done : first - done - 1;
        const next = new Array<number>(8).fill(Number.NEGATIVE_INFINITY);
        for (const { from, to, input, parity } of BRANCHES) {
          const [a, b] = last > first ? [from, to] : [to, from];
          next[b] = Math.max(next[b], all[done][a] + (input ? 0 : x[at]) + (parity ? 0 : z[at]));
        }
        all.push(next);
      }
      return all;
    };
    const reach = (...run: Parameters<typeof recurse>): number[] => recurse(...run).at(-1) ?? [];
    const extrinsic: number[] = [];
    const [nextAlphas, nextBetas]: number[][][] = [[], []];
    for (let window = 0; window < s.windows; window++) {
      const [first, end] = [window * steps, (window + 1) * steps];
      const alpha =
        first === 0 ? TERMINAL : reach(alphaMarks[window - 1], first - steps + forwardMark, first);
      const beta =
        end === s.size
          ? reach(TERMINAL, end + 3, end)
          : reach(betaMarks[window + 1], end + s.runUp, end);
      const [alphas, betas] = [recurse(alpha, first, end), recurse(beta, end, first).reverse()];
      nextAlphas.push(alphas[forwardMark]);
      nextBetas.push(betas[s.runUp]);
      for (let step = 0; step < steps; step++) {
        const best = [Number.NEGATIVE_INFINITY, Number.NEGATIVE_INFINITY];
        for (const { from, to, input, parity } of BRANCHES) {
          const path = alphas[step][from] + (parity ? 0 : z[first + step]) + betas[step + 1][to];
          best[input] = Math.max(best[input], path);
        }
        extrinsic.push(best[0] - best[1]);
      }
    }
    [alphaMarks, betaMarks] = [nextAlphas, nextBetas];
    return extrinsic;
  };
}

export interface Decoded {
  readonly bits: number[];
  readonly ok: boolean;
  readonly iterations: number;
  readonly soft: number[];
}

export function decodePlainly(
  code: TurboCode,
  s: Settings,
  llr: number[],
  earlier?: number[],
): Decoded {
  const { words, soft } = recover(code, s, llr, earlier);
  const stream = (i: number): number[] =>
    Array.from({ length: s.size }, (_, at) => words[3 * at + i]);
  const [systematic, tails] = [stream(0), words.slice(3 * s.size)];
  const order = [...interleaverOf(s.size)];
  const first = constituent(s, stream(1), tails.slice(0, 6));
  const second = constituent(s, stream(2), tails.slice(6));
  const told = (extrinsic: number, bit: number): number =>
    systematic[bit] +
    Math.min(
      Math.max(Math.round((extrinsic * s.alpha) / 2 ** 15), -EXTRINSIC_LIMIT),
      EXTRINSIC_LIMIT,
    );
  let message = systematic;
  for (let iterations = 1; ; iterations++) {
    const [reply, other]: number[][] = [[], []];
    for (const [at, extrinsic] of second(order.map((bit) => message[bit])).entries()) {
      reply[order[at]] = told(extrinsic, order[at]);
      other[order[at]] = message[order[at]] + extrinsic;
    }
    const extrinsics = first(reply);
    message = extrinsics.map(told);
    const posterior = extrinsics.map((extrinsic, bit) => reply[bit] + extrinsic);
    const bits = posterior.slice(s.size - s.k).map((value) => Number(value < 0));
    const weakest = Math.min(...posterior.map((value, bit) => (other[bit] < 0 ? -value : value)));
    let [ok, stops] = [weakest > 0, weakest >= STOP_MARGIN];
    if (s.crcWidth > 0) {
      const crc = { width: s.crcWidth, polynomial: s.crcPolynomial };
      const holds = `${attachCrc(Uint8Array.from(bits.slice(0, -crc.width)), crc)}` === `${bits}`;
      ok = stops = holds && (bits.includes(1) || !posterior.includes(0));
    }
    if (iterations === s.maxIterations || (s.earlyStop && stops))
      return { bits, ok, iterations, soft };
  }
}
