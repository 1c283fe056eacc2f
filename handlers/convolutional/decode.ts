import { stagesIn, tailOf, valuesIn } from "../../kernels/convolutional/code.ts";
import { SOURCES, type Source } from "../../kernels/convolutional/plan.ts";
import { llrInput, okOutput } from "../decoder-fields.ts";
import { refuse, refuseBoth } from "../errors.ts";
import { defineOperation, type Input } from "../operation.ts";
import { STATE_LIMITS } from "../state.ts";
import { checkTile, DECODER_LIMITS, decoderOptions, decoderParameters } from "./decoder-options.ts";
import {
  CODE_LIMITS,
  codeParameters,
  type Link,
  refuseTailBitingStream,
  selectLink,
} from "./parameters.ts";
import { Stream } from "./stream.ts";
import { TiledDecoder } from "./tiling.ts";

function sourceOf({ dtype }: Input, packed: boolean): Source {
  if (dtype === "uint8") return packed ? "packed" : "bits";
  return dtype === "int8" ? "int8" : "float32";
}

/** Refuses a whole stream that ends within a stage, or that holds no bit. */
function checkEnd({ code, termination }: Link, what: string, field: string, values: number): void {
  const stages = stagesIn(code, values);
  const [below, above] = [valuesIn(code, stages), valuesIn(code, stages + 1)];
  const came = `${what} has ${values} values`;
  if (below !== values) {
    const each = valuesIn(code, code.sent.length);
    const rule =
      code.sent.length === 1
        ? `is not a multiple of ${each}, the outputs of a stage`
        : `ends within a stage, at ${each} values for ${code.sent.length} stages`;
    refuse(field, `${came}, which ${rule}. ${below} or ${above} would fit.`);
  }
  const least = valuesIn(code, tailOf(code, termination) + 1);
  if (values >= least) return;
  refuse(field, `${came}, but one bit takes ${least} with termination = ${termination}.`);
}

export const convolutionalDecode = defineOperation({
  path: "convolutional/decode",
  summary: "Decode a convolutional code by the Viterbi algorithm",
  description:
    "Finds the most likely input bits from `llr` of any scale, or from hard bits in `received`. " +
    "Long inputs are cut into overlapping tiles, which decode side by side. Tail-biting frames " +
    "are searched whole, for the most likely path that ends where it began. A stream sent in any " +
    "chunks with `state` gives the same bits as one request, about a tile late until it ends.",
  parameters: { ...codeParameters, ...decoderParameters },
  limits: { ...CODE_LIMITS, ...DECODER_LIMITS, ...STATE_LIMITS },
  inputs: {
    llr: {
      ...llrInput("n", "each code bit as sent, so without the punctured ones"),
      optional: true,
    },
    received: {
      kind: "bits",
      shape: ["...", "n"],
      description: "In place of llr: a hard decision on each code bit as sent.",
      optional: true,
    },
  },
  state: "The `state` of this stream's previous chunk.",
  outputs: {
    bits: {
      dtype: "bits",
      shape: ["...", "k"],
      description: "One for each stage, less a zero tail.",
    },
    ok: okOutput("every tile had an LLR other than 0. The code cannot detect wrong bits."),
    state: { dtype: "state", shape: [], description: "For the next chunk.", optional: true },
  },
  example: {
    request: {
      generators: ["7", "5"],
      termination: "zero",
      llr: [-2.1, -1.7, -0.9, -0.3, 1.9, 2.2, 1.6, -1.1, 0.8, -2.4, -1.5, -1.8],
    },
    reply: { bits: [1, 0, 1, 1], ok: true },
  },
  configure(settings) {
    const link = selectLink(settings);
    const { code, termination, packed, last, frames } = link;
    const options = decoderOptions(settings, link);
    const [decoder, stream] = [new TiledDecoder(options), new Stream(options, link)];
    const tail = tailOf(code, termination);
    return {
      sizes: { ...frames },
      mayBeEmpty: ["n"],
      alsoByDefault: last ? [] : ["state"],
      derive: ({ n = 0 }) => ({ k: Math.max(stagesIn(code, n) - tail, 0) }),
      async run({
        inputs: { llr, received },
        items,
        sizes: { n = 0 },
        state,
        submit,
        wants,
        warn,
      }) {
        if (llr && received) refuseBoth("received", "llr");
        const [input, field] = received ? [received, "received"] : [llr, "llr"];
        const resumes = state !== undefined;
        if (!input && !resumes) refuse("llr", "llr is missing. Send it, or hard bits as received.");
        if (resumes && termination === "tail-biting") refuseTailBitingStream("state");
        if (resumes || !last || wants("state")) checkTile(options, Infinity, field);
        if (wants("state")) stream.checkSize(items);
        if (received && settings.positiveLlr) warn("positiveLlr is ignored: received holds bits.");

        const given = input && sourceOf(input, packed);
        const held = resumes ? await stream.open(state, items, n ? given : undefined) : undefined;
        const source = (n === 0 && held?.source) || given || "float32";
        const start = held?.end ?? 0;
        const stages = stagesIn(code, start + n);
        const isPadded = last && received !== undefined && packed && !frames;
        const end = isPadded ? valuesIn(code, stages) : start + n;
        if (isPadded && termination !== "none") {
          warn("received is packed, and any padding was read as code bits. Set k to exclude it.");
        }
        if (last && (end > 0 || !resumes)) checkEnd(link, held ? "The stream" : field, field, end);
        checkTile(options, stages, field);

        const rowBytes = Math.ceil((n * SOURCES[source]) / 8);
        const fresh = { source, data: input?.data ?? new Uint8Array(0), rowBytes, start, end };
        const from = stream.decided(start);
        const to = last ? Math.max(stages - tail, 0) : stream.decided(end);
        const chunk = { items, held, fresh, stages, from, to, last };
        const { bits, ok } = await decoder.decode(chunk, submit);
        const parts = held ? [held, fresh] : [fresh];
        const next = wants("state")
          ? await stream.seal(parts, items, source, last ? 0 : end)
          : undefined;
        return { outputs: { bits, ok, state: next }, sizes: { k: to - from } };
      },
    };
  },
});
