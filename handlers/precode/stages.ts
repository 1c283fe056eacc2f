/** The stages of pd-wf as operations, so that no request need carry the whole channel. */

import { gramPlan, linearPrecoder, MOST_CLUSTERS, spreadWork } from "../../kernels/precode/plan.ts";
import { okOutput } from "../decoder-fields.ts";
import { refuseOverLimit } from "../errors.ts";
import { runShared } from "../mimo/sharing.ts";
import { defineOperation } from "../operation.ts";
import {
  channel,
  checkOnePerChannel,
  checkSizes,
  noiseVariance,
  normalization,
  power,
  SIZE_LIMITS,
  symbolEnergy,
  userGain,
} from "./parameters.ts";

const OWN_CHANNEL = { ...channel, description: "The columns of H for this cluster's antennas." };

export const precodeGram = defineOperation({
  path: "mimo/precode/gram",
  summary: "Form a cluster's Gram matrix for decentralised precoding",
  description:
    "The first stage of pd-wf, which each cluster of antennas runs on its own part of the channel. " +
    "The results go to `mimo/precode/whiten`.",
  parameters: {},
  limits: SIZE_LIMITS,
  inputs: { channel: OWN_CHANNEL },
  outputs: {
    gram: { dtype: "complex64", shape: ["...", "users", "users"], description: "H H^H." },
    ok: okOutput("it is within the range of float32."),
  },
  example: {
    request: {
      channel: [
        [1, 2],
        [0, 1],
      ],
    },
    reply: { ok: true },
  },
  configure: () => ({
    sizes: {},
    async run({ inputs, items, sizes, submit }) {
      checkSizes("channel", sizes);
      const plan = gramPlan(sizes.users, sizes.antennas);
      return { outputs: await submit({ plan, items, inputs: { channel: inputs.channel.data } }) };
    },
  }),
});

export const precodeWhiten = defineOperation({
  path: "mimo/precode/whiten",
  summary: "Whiten symbols with the clusters' Gram matrices",
  description:
    "The second stage of pd-wf, at the centre. It adds up the clusters' Gram matrices and finds the z " +
    "of x = H^H z, which goes to `mimo/precode/spread` at every cluster. A `noiseVariance` of 0 gives " +
    "zero forcing.",
  parameters: { power, symbolEnergy, normalization },
  limits: { ...SIZE_LIMITS, maxClusters: MOST_CLUSTERS },
  inputs: {
    gram: {
      kind: "complex",
      shape: ["...", "clusters", "users", "users"],
      sharedAlong: ["..."],
      description:
        "Each cluster's H H^H, of which the upper triangle is read. Their sum will do as one cluster.",
    },
    symbols: { kind: "complex", shape: ["...", "users"], description: "The vectors s." },
    noiseVariance: { ...noiseVariance, optional: false },
  },
  outputs: {
    whitened: { dtype: "complex64", shape: ["...", "users"], description: "The vectors z." },
    gain: {
      dtype: "float32",
      shape: ["..."],
      batchOf: "gram",
      description: "For each channel, what a user multiplies its sample by.",
    },
    ok: {
      dtype: "bool",
      shape: ["..."],
      batchOf: "gram",
      description: "For each channel, whether it was not singular.",
    },
    userGain: { ...userGain, batchOf: "gram" },
  },
  example: {
    request: {
      gram: [
        [
          [5, 2],
          [2, 1],
        ],
        [
          [1, 0],
          [0, 4],
        ],
      ],
      symbols: [1, -1],
      noiseVariance: 0.1,
    },
    reply: { ok: true },
  },
  configure: ({ parameters, wants }) => ({
    sizes: {},
    async run({ inputs: { gram, symbols, noiseVariance }, items, sizes, submit }) {
      const { users, clusters: grams } = sizes;
      checkSizes("gram", sizes);
      if (grams > MOST_CLUSTERS) {
        refuseOverLimit("gram", `gram has ${grams} clusters`, "maxClusters", MOST_CLUSTERS);
      }
      checkOnePerChannel(items, gram, noiseVariance);
      const wanted = (["whitened", "userGain"] as const).filter((name) => wants(name));
      const work = linearPrecoder(
        { ...parameters, users, antennas: 0, grams, hasSymbols: true, wanted },
        { filter: "wf", perUser: parameters.normalization === "per-user" },
      );
      const [own, shared] = [{ symbols: symbols.data }, { gram, noiseVariance }];
      return {
        outputs: await runShared<string, string>(work, items, own, shared, submit, [
          "gain",
          "ok",
          "userGain",
        ]),
      };
    },
  }),
});

export const precodeSpread = defineOperation({
  path: "mimo/precode/spread",
  summary: "Spread whitened symbols over a cluster's antennas",
  description:
    "The last stage of pd-wf, which each cluster of antennas runs on its own part of the channel: " +
    "x = H^H z, for the z of `mimo/precode/whiten`.",
  parameters: {},
  limits: SIZE_LIMITS,
  inputs: {
    channel: OWN_CHANNEL,
    whitened: { kind: "complex", shape: ["...", "users"], description: "The vectors z." },
  },
  outputs: {
    transmit: {
      dtype: "complex64",
      shape: ["...", "antennas"],
      description: "What this cluster sends.",
    },
  },
  example: {
    request: {
      channel: [
        [1, 2],
        [0, 1],
      ],
      whitened: { re: [1, 2], im: [1, 1] },
    },
    reply: { transmit: { re: [1, 4], im: [1, 3] } },
  },
  configure: () => ({
    sizes: {},
    async run({ inputs: { channel, whitened }, items, sizes, submit }) {
      checkSizes("channel", sizes);
      const work = spreadWork(sizes.users, sizes.antennas);
      return {
        outputs: await runShared<string, string>(
          work,
          items,
          { whitened: whitened.data },
          { channel },
          submit,
        ),
      };
    },
  }),
});
