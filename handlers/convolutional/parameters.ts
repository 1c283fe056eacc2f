/** The parameters that name a convolutional code, and their checks. */
import { z } from "zod";
import { type Code, type Termination, tailOf, valuesIn } from "../../kernels/convolutional/code.ts";
import { refuse, refuseBoth } from "../errors.ts";
import type { Settings } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { oneOf, quote } from "../wording.ts";

const PRESETS = {
  /** CCSDS 131.0-B, section 3. */
  ccsds: { generators: [0o171, 0o133], inverted: 0b10 },
  /** IEEE 802.11, clause 17. */
  wifi: { generators: [0o133, 0o171], inverted: 0 },
  /** 3GPP TS 36.212, 5.1.3.1. */
  lte: { generators: [0o133, 0o171, 0o165], inverted: 0 },
  /** ETSI EN 300 421, 4.4.3. */
  "dvb-s": { generators: [0o171, 0o133], inverted: 0 },
} as const;

/** The rows of the outputs of 171 and of 133, in which all three standards that puncture agree. */
const NAMED_RATES: Readonly<Record<string, readonly [string, string]>> = {
  "1/2": ["1", "1"],
  "2/3": ["10", "11"],
  "3/4": ["101", "110"],
  "5/6": ["10101", "11010"],
  "7/8": ["1000101", "1111010"],
};

const MOST_PERIOD = 64;
export const CODE_LIMITS = { maxPuncturePeriod: MOST_PERIOD };

export const codeParameters = {
  code: z
    .enum(Object.keys(PRESETS) as (keyof typeof PRESETS)[])
    .optional()
    .describe(
      "A standard's code of constraint length 7. ccsds is 171, then 133 inverted; wifi is 133, 171; " +
        "lte is 133, 171, 165; dvb-s, the default, is 171, 133.",
    ),
  generators: z
    .array(z.union([z.string(), z.int()]))
    .min(2)
    .max(4)
    .optional()
    .describe(
      "In place of code: 2 to 4 octal strings, in the order of their outputs. The top bit taps the newest input.",
    ),
  constraintLength: z
    .int()
    .min(3)
    .max(9)
    .optional()
    .describe("The bits of a generator. By default, those of the widest."),
  invert: z
    .array(z.boolean())
    .max(4)
    .optional()
    .describe("For each generator, whether its output is inverted. It overrides a code's own."),
  puncture: z
    .union([z.string(), z.array(z.literal([0, 1]))])
    .optional()
    .describe(
      "A rate (2/3, 3/4, 5/6 or 7/8), or a repeating pattern over the encoder's outputs in which 1 is sent, such as 110110.",
    ),
  termination: z
    .enum(["none", "zero", "tail-biting"])
    .optional()
    .describe(
      "none: the decoder knows neither end. zero: the register starts at zero, and a tail of zeros " +
        "brings it back. tail-biting: it starts as it ends. The default is none, and tail-biting for lte.",
    ),
  k: z
    .int()
    .min(1)
    .max(2 ** 28)
    .optional()
    .describe(
      "The information bits of a frame, which is not the constraint length. It splits a flat array, and says where packed bits end.",
    ),
  last: z
    .boolean()
    .optional()
    .describe(
      "Whether the stream ends here. If not, the reply has a state. By default it ends unless outputs names state.",
    ),
};

type CodeSettings = Settings<typeof codeParameters, Record<never, never>, "state">;
type Parameters = CodeSettings["parameters"];

function readGenerators({ generators = [], constraintLength }: Parameters): number[] {
  return generators.map((given, index) => {
    const came = `generators[${index}] is ${quote(given)}`;
    const digits = String(given).replace(/^0o/i, "");
    if (!/^[0-7]{1,12}$/.test(digits)) {
      refuse("generators", `${came}, but it must be octal digits, such as "171".`);
    }
    const taps = Number.parseInt(digits, 8);
    if (taps === 0) refuse("generators", `${came}, but a generator needs at least one tap.`);
    if (taps >= 2 ** (constraintLength ?? 9)) {
      const most = constraintLength ? `constraintLength is ${constraintLength}` : "the most is 9";
      refuse("generators", `${came}, which has ${taps.toString(2).length} bits, and ${most}.`);
    }
    return taps;
  });
}

function namedPattern(rate: string, generators: readonly number[]): number[] {
  if (generators.length !== 2) {
    const rule = `named rates are for two generators, and there are ${generators.length}`;
    refuse("puncture", `puncture is ${rate}, but ${rule}. Send a pattern of 0 and 1.`);
  }
  const isSwapped = generators.join() === PRESETS.wifi.generators.join();
  const [first, second] = isSwapped ? NAMED_RATES[rate].toReversed() : NAMED_RATES[rate];
  return [...first].flatMap((bit, t) => [Number(bit), Number(second[t])]);
}

function readPattern(puncture: string | number[], generators: readonly number[]): number[] {
  if (typeof puncture !== "string") return puncture;
  if (Object.hasOwn(NAMED_RATES, puncture)) return namedPattern(puncture, generators);
  const digits = puncture.replace(/[\s,[\]()]/g, "");
  if (!/^[01]*$/.test(digits)) {
    const rates = oneOf(Object.keys(NAMED_RATES));
    refuse("puncture", `puncture is ${quote(puncture)}, but it must be ${rates}, or 0s and 1s.`);
  }
  return Array.from(digits.slice(0, 4 * MOST_PERIOD + 1), Number);
}

function sentOutputs(pattern: readonly number[], outputs: number): number[] {
  const period = pattern.length / outputs;
  if (period > MOST_PERIOD) {
    refuse("puncture", `puncture covers more than maxPuncturePeriod, ${MOST_PERIOD} stages.`);
  }
  if (period === 0 || !Number.isInteger(period)) {
    const rule = `it needs ${outputs} for each stage, one for each generator`;
    refuse("puncture", `puncture has ${pattern.length} entries, but ${rule}.`);
  }
  return Array.from({ length: period }, (_, t) => {
    const stage = pattern.slice(t * outputs, (t + 1) * outputs);
    if (!stage.includes(1)) {
      refuse("puncture", `puncture sends nothing of stage ${t}, but each must send an output.`);
    }
    return stage.reduce((mask, bit, b) => mask | (bit << b), 0);
  });
}

function selectCode(parameters: Parameters): Code {
  const { code, invert, puncture } = parameters;
  if (code && parameters.generators) refuseBoth("generators", "code");
  const preset = parameters.generators ? undefined : PRESETS[code ?? "dvb-s"];
  const generators = preset?.generators ?? readGenerators(parameters);
  const widest = 32 - Math.clz32(Math.max(...generators));
  const constraintLength = parameters.constraintLength ?? widest;
  if (preset && constraintLength !== widest) {
    const rule = `that of ${code ?? "the default code"} is 7. Send generators too`;
    refuse("constraintLength", `constraintLength is ${constraintLength}, but ${rule}.`);
  }
  if (constraintLength < 3) {
    refuse("generators", `generators have ${widest} bits, but the constraint length is 3 to 9.`);
  }
  if (invert && invert.length !== generators.length) {
    const rule = `it needs ${generators.length}, one for each generator`;
    refuse("invert", `invert has ${invert.length} entries, but ${rule}.`);
  }
  const pattern = readPattern(puncture ?? generators.map(() => 1), generators);
  // CCSDS inverts nothing in its punctured codes.
  const usual = pattern.includes(0) ? 0 : (preset?.inverted ?? 0);
  const inverted = invert?.reduce((mask, flag, b) => mask | (Number(flag) << b), 0) ?? usual;
  return { constraintLength, generators, inverted, sent: sentOutputs(pattern, generators.length) };
}

export interface Link {
  readonly code: Code;
  readonly termination: Termination;
  readonly packed: boolean;
  readonly last: boolean;
  /** The lengths of a frame, if `k` gives them. */
  readonly frames: { readonly k: number; readonly n: number } | undefined;
  /** What a state must agree with. */
  readonly identity: Readonly<Record<string, string | number | boolean>>;
}

export function refuseTailBitingStream(field: string): never {
  const rule = "a tail-biting frame comes whole, in one request";
  return refuse(field, `${field} is for streams, but ${rule}.`);
}

export function selectLink(settings: CodeSettings): Link {
  const { parameters, packed } = settings;
  const code = selectCode(parameters);
  const termination =
    parameters.termination ?? (parameters.code === "lte" ? "tail-biting" : "none");
  const last = parameters.last ?? !settings.wants("state");
  if (termination === "tail-biting" && (!last || settings.wants("state"))) {
    refuseTailBitingStream(parameters.last === false ? "last" : "state");
  }
  if (!last) warnUnused(settings, ["k"], "a stream that goes on");
  const k = last ? parameters.k : undefined;
  const frames = k ? { k, n: valuesIn(code, k + tailOf(code, termination)) } : undefined;
  const flags = (mask: number): string => code.generators.map((_, b) => (mask >> b) & 1).join("");
  const identity = {
    generators: code.generators.map((taps) => taps.toString(8)).join(),
    constraintLength: code.constraintLength,
    puncture: code.sent.map(flags).join(""),
    invert: flags(code.inverted),
    termination,
    packed,
  };
  return { code, termination, packed, last, frames, identity };
}
