import { LRUCache } from "lru-cache";
import { joinPlan, type SplitPlan, splitPlan } from "../../kernels/nr/plan.ts";
import { HARQ_STATE, harqStateOutput, llrInput, okOutput } from "../decoder-fields.ts";
import { DECODER_LIMITS, decoderOptions, decoderParameters } from "../ldpc/decoder-options.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { remembered } from "../prepared-cache.ts";
import { STATE_LIMITS } from "../state.ts";
import { blockDecoder } from "./block-decoder.ts";
import { derivedSizeOutputs, derivedSizes } from "./derived-sizes.ts";
import { exampleLlr, TRANSPORT_BLOCK_EXAMPLE } from "./examples.ts";
import { decodeGroups } from "./group-decoder.ts";
import { transportBlockHarq } from "./harq.ts";
import { sentLength, TRANSPORT_BLOCK_LIMITS, transportBlockParameters } from "./parameters.ts";
import { groupBlocks, resolveTransportBlock, seedInput } from "./transport-block.ts";

const PLANS_KEPT = 8;

export const nrTransportBlockDecode: Operation = defineOperation({
  path: "nr/transport-block/decode",
  summary: "Decode 5G NR transport blocks",
  description: `Undoes the DL-SCH and UL-SCH chain of TS 38.212 7.2 and 6.2, without uplink control
information. It descrambles if \`rnti\` and \`scramblingId\` are given, decodes each code block as
\`nr/ldpc/decode\` does, joins them and checks the transport block's CRC.`,
  parameters: {
    ...transportBlockParameters,
    g: sentLength
      .optional()
      .describe("G, to split a flat array into items. By default it is the last axis of llr."),
    ...decoderParameters,
  },
  limits: { ...TRANSPORT_BLOCK_LIMITS, ...DECODER_LIMITS, ...STATE_LIMITS },
  inputs: {
    llr: llrInput("g", "each bit of the codeword, after layer demapping"),
  },
  state: HARQ_STATE,
  outputs: {
    bits: { dtype: "bits", shape: ["...", "size"], description: "The transport block, no CRC." },
    ok: okOutput("the transport block's CRC holds, and so does every code block's."),
    blockOk: {
      dtype: "bool",
      shape: ["...", "codeBlocks"],
      description: "Each code block's CRC holds.",
    },
    iterations: {
      dtype: "int32",
      shape: ["...", "codeBlocks"],
      description: "The iterations that each code block got.",
    },
    ...derivedSizeOutputs(false),
    state: harqStateOutput,
  },
  example: {
    request: { ...TRANSPORT_BLOCK_EXAMPLE.parameters, llr: exampleLlr(TRANSPORT_BLOCK_EXAMPLE) },
    reply: { bits: TRANSPORT_BLOCK_EXAMPLE.bits, ok: true, baseGraph: 2, codeBlocks: 1 },
  },
  configure(settings) {
    const { parameters, positiveLlr } = settings;
    const transport = resolveTransportBlock(settings);
    if (parameters.g) groupBlocks(transport, parameters.g, "g");
    const scrambled = transport.seed !== undefined;
    const harqOut = settings.wants("state");
    const harq = transportBlockHarq(transport, harqOut);
    const decode = blockDecoder({
      block: transport.block,
      rv: parameters.rv,
      modulationOrder: parameters.modulationOrder,
      crc: transport.blockCrc ?? transport.crc,
      options: decoderOptions(settings),
      positiveLlr,
      packed: true,
      harqOut,
    });
    const join = joinPlan(transport, settings.packed);
    const splits = new LRUCache<string, SplitPlan>({ max: PLANS_KEPT });
    const { size, blocks: codeBlocks } = transport;
    return {
      sizes: { size, codeBlocks, ...(parameters.g && { g: parameters.g }) },
      async run({ inputs: { llr }, sizes: { g }, items, state, submit }) {
        const groups = groupBlocks(transport, g, "llr");
        const earlier = await harq.open(state, items);
        const dtype = llr.dtype === "int8" ? "int8" : "float32";

        let parted: { shorter: Uint8Array; longer?: Uint8Array } = { shorter: llr.data };
        if (scrambled || groups.longerBlocks > 0) {
          const plan = remembered(splits, `${g} ${dtype}`, () =>
            splitPlan(groups, scrambled, dtype),
          );
          const inputs = { llr: llr.data, seed: seedInput(transport, items) };
          parted = await submit({ plan, items, inputs });
        }
        const received = { ...parted, items, groups, dtype, earlier } as const;
        const { bits: blocks, ok: blockOk, ...rest } = await decodeGroups(decode, received, submit);
        const { bits, ok } = await submit({ plan: join, items, inputs: { blocks, blockOk } });

        const next = harqOut ? await harq.seal(rest.soft, items) : undefined;
        const derived = derivedSizes(transport, groups);
        return {
          outputs: { bits, ok, blockOk, iterations: rest.iterations, ...derived, state: next },
        };
      },
    };
  },
});
