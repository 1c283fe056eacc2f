/** Plans for the steps of a simulated link that are not its code's. */
import { definePlan, type Job, type Plan, packedLength } from "../job.ts";
import { DRAW_BYTES } from "../random/draws.ts";
import { type Channel, FORMS, levelBytes, NOISES, receivedBytes, sentBytes } from "./channel.ts";

/** Random packed bits. */
export function sourcePlan(bits: number): Plan<"draw", "bits"> {
  return definePlan({
    kernel: "simulate/source",
    settings: { bits },
    inputs: { draw: DRAW_BYTES },
    outputs: { bits: packedLength(bits) },
    cost: 40 + bits / 64,
  });
}

/** How many of each packed frame's first `bits` bits differ, as an int32. */
export function countPlan(bits: number, decodedBytes: number): Plan<"sent" | "decoded", "errors"> {
  return definePlan({
    kernel: "simulate/count",
    settings: { bits, decodedBytes },
    inputs: { sent: packedLength(bits), decoded: decodedBytes },
    outputs: { errors: 4 },
    cost: 20 + bits / 128,
  });
}

/** A decoder's plan with an item for each frame, whose only inputs are `port` and perhaps `draw`. */
export interface Decoder {
  readonly plan: Plan;
  readonly port: string;
  /** A frame as sent, for known-answer tests. */
  readonly codeword: Uint8Array;
}

/** It gives what its decoder does, or else `received`. Its own names are marked, so that none is the decoder's. */
export interface ReceivePlan extends Plan {
  readonly channel: Channel;
  readonly decoder: Decoder | undefined;
}

export interface Transmission {
  readonly sent: Uint8Array;
  readonly draw: Uint32Array;
  /** One for all frames. */
  readonly level: Uint8Array;
  readonly count: number;
}

export function receiveJob(plan: ReceivePlan, { sent, draw, level, count }: Transmission): Job {
  const inputs = { channelSent: sent, channelLevel: level, draw };
  return { plan, items: count, inputs, repeats: { channelLevel: count } };
}

const NS_PER_VALUE = { normal: 1, flips: 0.2, poisson: 2 };

/** With `kept`, what the decoder read comes out too, under the name of its port. */
export function receivePlan(channel: Channel, decoder?: Decoder, kept = !decoder): ReceivePlan {
  const { plan: inner, port = "received" } = decoder ?? {};
  const { [port]: _, ...otherInputs } = inner?.inputs ?? {};
  const names = { channelDecoder: inner?.kernel ?? "", channelPort: port };
  const plan = definePlan({
    kernel: "simulate/receive",
    settings: {
      ...inner?.settings,
      channelNoise: NOISES.indexOf(channel.noise),
      channelForm: FORMS.indexOf(channel.form),
      channelLength: channel.length,
      channelSlots: channel.slots,
      channelKept: kept,
      channelGrain: inner?.grain ?? 1,
    },
    tables: {
      id: JSON.stringify([names, inner?.tablesId]),
      arrays: {
        ...inner?.tables,
        channelDecoder: Buffer.from(names.channelDecoder),
        channelPort: Buffer.from(port),
      },
    },
    inputs: {
      ...otherInputs,
      draw: DRAW_BYTES,
      channelSent: sentBytes(channel),
      channelLevel: levelBytes(channel),
    },
    outputs: { ...inner?.outputs, [port]: kept ? receivedBytes(channel) : 0 },
    cost: 50 + channel.length * channel.slots * NS_PER_VALUE[channel.noise] + (inner?.cost ?? 0),
    grain: inner?.grain,
    tolerances: inner?.tolerances,
  });
  return { ...plan, channel, decoder };
}
