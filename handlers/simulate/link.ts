/** The loop of random data, encoder, channel, decoder and error count, for any code. */
import type { Submit } from "../../kernels/job.ts";
import { DRAW_BYTES, drawsOf } from "../../kernels/random/draws.ts";
import type { Channel } from "../../kernels/simulate/channel.ts";
import { countPlan, sourcePlan } from "../../kernels/simulate/plan.ts";
import { commonFields } from "../common-fields.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import type { Codec } from "./codecs.ts";
import type { Curve } from "./noise.ts";
import { Receiver } from "./receiver.ts";
import { Recycler, type Take } from "./recycler.ts";
import type { Point } from "./schedule.ts";
import { type Binding, Stage, type StageResult } from "./stage.ts";
import type { Round } from "./tally.ts";

const MOST_FRAME_VALUES = 1 << 24;
export const LINK_LIMITS = { maxSimulationFrameValues: MOST_FRAME_VALUES };

/** The simulation settles these itself. */
const SETTLED = ["seed", "firstFrame", "last", "signalPhotons"];

export interface Sending {
  readonly seed: number;
  readonly firstFrame: number;
  readonly submit: Submit;
}

export interface Transmitter {
  /** The bits of a frame that are compared. */
  readonly comparedBits: number;
  /** The bits or slots of a frame on the channel. */
  readonly channelValues: number;
  readonly points: readonly Point[];
}

/** A copy, which outlasts its round. */
function int32sOf(bytes: Uint8Array = new Uint8Array(0)): Int32Array {
  return new Int32Array(new Uint8Array(bytes).buffer);
}

/** Gives the encoder the fields that it knows, and the decoder all but the encoder's own. */
function divide({ encoder, decoder, defaults }: Codec, binding: Binding): [Binding, Binding] {
  const ignored = [...SETTLED, ...Object.keys(commonFields(decoder))];
  const fields = Object.entries({ ...defaults, ...binding.parameters }).filter(([name]) => {
    if (ignored.includes(name))
      binding.warnings.push(`parameters.${name} is ignored: simulate sets it.`);
    return !ignored.includes(name) && name !== "noisePhotons";
  });
  const only = (takes: (name: string) => boolean): Binding => ({
    ...binding,
    parameters: Object.fromEntries(fields.filter(([name]) => takes(name))),
  });
  const encodes = (name: string): boolean => Object.hasOwn(encoder.parameters, name);
  return [only(encodes), only((name) => !encodes(name) || name in decoder.parameters)];
}

function checkFrame(values: number): void {
  if (values <= MOST_FRAME_VALUES) return;
  const cause = `parameters give a frame of ${values} values`;
  refuseOverLimit("parameters", cause, "maxSimulationFrameValues", MOST_FRAME_VALUES);
}

export class Link {
  readonly #codec: Codec;
  readonly #curve: Curve;
  readonly #encoder: Stage;
  /** One for each point. */
  readonly #decoders: readonly Stage[];
  /** The decoder's output that is held against what was sent. */
  readonly #compared: string;

  static async bind(
    codec: Codec,
    curve: Curve,
    binding: Binding,
    wholeWord: boolean,
  ): Promise<Link> {
    const { encoder, decoder, sent = "codeword", payload = "bits" } = codec;
    if (wholeWord && !(sent in decoder.outputs)) {
      refuse("compare", `compare is "codeword", but ${decoder.path} does not give one.`);
    }
    const compared = wholeWord ? sent : payload;
    const [encoding, decoding] = divide(codec, binding);
    const decoders: Stage[] = [];
    for (const value of curve.values) {
      const told = curve.told(value);
      const own = { ...decoding, parameters: { ...decoding.parameters, ...told } };
      const shared = Object.keys(told).length === 0 && decoders[0];
      decoders.push(
        shared || (await Stage.bind(decoder, curve.input, [compared, "ok", "iterations"], own)),
      );
    }
    return new Link(
      codec,
      curve,
      await Stage.bind(encoder, payload, [sent], encoding),
      decoders,
      compared,
    );
  }

  private constructor(
    codec: Codec,
    curve: Curve,
    encoder: Stage,
    decoders: Stage[],
    compared: string,
  ) {
    this.#codec = codec;
    this.#curve = curve;
    this.#encoder = encoder;
    this.#decoders = decoders;
    this.#compared = compared;
  }

  /** Encodes one frame, to learn the sizes. */
  async open({ seed, firstFrame, submit }: Sending): Promise<Transmitter> {
    const { form = "llr", sent: codeword = "codeword" } = this.#codec;
    // An encoder that takes a block with its CRC or without attaches it to the shorter.
    const payloadBits = Math.min(...this.#encoder.lengths);
    checkFrame(payloadBits);
    const source = sourcePlan(payloadBits);
    const encode = (data: Uint8Array, count: number, by: Submit): Promise<StageResult> =>
      this.#encoder.run({ dtype: "uint8", data, lengths: [payloadBits], count }, by);

    const length = (await encode(new Uint8Array(source.outputs.bits), 1, submit)).lengthOf(
      codeword,
    );
    const slots = form === "slots" ? this.#decoders[0].lengths[0] : 1;
    checkFrame(length * slots);
    const channel: Channel = { noise: this.#curve.noise, form, length, slots };
    const comparedBits = this.#compared === codeword ? length : payloadBits;

    const recycler = new Recycler(submit);
    const points = this.#curve.values.map((value, index): Point => {
      const receiver = new Receiver(channel, this.#decoders[index]);
      const level = this.#curve.level(value, payloadBits / length);
      const send = async (
        first: number,
        count: number,
        lent: Submit,
        take: Take,
      ): Promise<Round> => {
        const draw = drawsOf(seed, firstFrame + first, count, take(DRAW_BYTES * count).buffer);
        const { bits } = await lent({ plan: source, items: count, inputs: { draw } });
        const sent = (await encode(bits, count, lent)).outputs[codeword];
        const { outputs } = await receiver.receive({ sent, draw, level, count }, lent);
        const decoded = outputs[this.#compared];
        const { errors } = await lent({
          plan: countPlan(comparedBits, decoded.length / count),
          items: count,
          inputs: { sent: this.#compared === codeword ? sent : bits, decoded },
        });
        return {
          errors: int32sOf(errors),
          ok: new Uint8Array(outputs.ok),
          iterations: int32sOf(outputs.iterations),
        };
      };
      return {
        get frameBytes() {
          return receiver.frameBytes;
        },
        measure: (first, count) => recycler.lend((lent, take) => send(first, count, lent, take)),
      };
    });
    return { comparedBits, channelValues: length * slots, points };
  }
}
