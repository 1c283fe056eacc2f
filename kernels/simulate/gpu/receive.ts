/** A channel on a GPU. It writes its decoder's input in place, so no noisy value is transferred. */

import type { GpuKernel, GpuLimits, LaunchPlan, Step } from "../../gpu/kernel.ts";
import { overElements } from "../../gpu/stages.ts";
import type { Job, Plan } from "../../job.ts";
import { drawsOf } from "../../random/draws.ts";
import {
  type Channel,
  flipLevel,
  normalLevel,
  poissonLevel,
  receivedBytes,
  sentBytes,
} from "../channel.ts";
import { type ReceivePlan, receiveJob, receivePlan } from "../plan.ts";

const VALUES_GROUP = 256;
const FLIPS_GROUP = 64;
const TRIAL_FRAMES = 3;

function channelSteps(
  { noise, form, length, slots }: Channel,
  port: string,
  frames: number,
): Step[] {
  const pieces = frames * Math.ceil((length * slots) / (form === "bits" ? 8 : 4));
  const args = ["channelSent", "draw", "channelLevel", port, frames, length, slots];
  const values = overElements("channelValues", pieces, args);
  const flips = {
    entry: "channelFlips",
    groups: Math.ceil(frames / FLIPS_GROUP),
    groupSize: FLIPS_GROUP,
    args: ["draw", "channelLevel", port, frames, length],
  };
  return noise === "flips" ? [values, flips] : [values];
}

function launchPlan(plan: ReceivePlan, inner: LaunchPlan | undefined): LaunchPlan {
  const { channel, decoder, settings } = plan;
  const port = decoder?.port ?? "received";
  const own = `${channel.noise} noise as ${channel.form}`;
  const sources = [
    ...(inner?.variant.sources ?? []),
    "random/philox.cl",
    "simulate/gpu/channel.cl",
  ];
  return {
    variant: {
      title: inner ? `${own}, then ${inner.variant.title}` : own,
      sources: [...new Set(sources)],
      defines: {
        ...inner?.variant.defines,
        CHANNEL_NOISE: settings.channelNoise,
        CHANNEL_FORM: settings.channelForm,
      },
      entries: {
        ...inner?.variant.entries,
        channelValues: VALUES_GROUP,
        ...(channel.noise === "flips" && { channelFlips: FLIPS_GROUP }),
      },
    },
    tables: inner?.tables ?? { id: "none", arrays: {} },
    scratch: (items) => ({ ...inner?.scratch(items), [port]: items * receivedBytes(channel) }),
    steps: (items) => [...channelSteps(channel, port, items), ...(inner?.steps(items) ?? [])],
  };
}

/** The noise is mild, so that a decoder which agrees only up to rounding still ends the same way. */
function trial(plan: Plan): Job {
  const { channel, decoder } = plan as ReceivePlan;
  const level = {
    normal: normalLevel(channel.form, channel.form === "slots" ? 20 : 4),
    flips: flipLevel(0.004),
    poisson: poissonLevel(16, 0.5),
  }[channel.noise];
  const frame = decoder?.codeword ?? new Uint8Array(sentBytes(channel)).map((_, at) => 37 * at);
  const sent = Buffer.alloc(TRIAL_FRAMES * frame.length, frame);
  const draw = drawsOf(2 ** 40 + 1, 2 ** 32 - 1, TRIAL_FRAMES);
  return receiveJob(receivePlan(channel, decoder, true), {
    sent,
    draw,
    level,
    count: TRIAL_FRAMES,
  });
}

/** `planDecoder` gives the launch plan of any other kernel. */
export function gpuReceiver(
  planDecoder: (plan: Plan, limits: GpuLimits) => LaunchPlan | undefined,
): GpuKernel {
  return {
    plan(plan, limits) {
      const { channel, decoder } = plan as ReceivePlan;
      if (limits.maxGroupSize < VALUES_GROUP) return undefined;
      if (channel.form === "slots" && channel.slots < 4) return undefined;
      const inner = decoder && planDecoder(decoder.plan, limits);
      return decoder && !inner ? undefined : launchPlan(plan as ReceivePlan, inner);
    },
    trial,
  };
}
