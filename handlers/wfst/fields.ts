/** The parameters of a search, and the fields of an utterance's result. */
import { z } from "zod";
import type { RecordField } from "../operation.ts";
import { EPSILON_FORMS } from "./graph/flatten.ts";
import { MOST_TOKENS } from "./search/advance.ts";

export const searchParameters = {
  acousticScale: z
    .number()
    .min(1e-6)
    .max(1e6)
    .default(1)
    .describe(
      "Multiplies the log-likelihoods: 1 for CTC and chain models, about 0.1 for mixtures.",
    ),
  beam: z
    .number()
    .min(0)
    .default(16)
    .describe("A token that costs this much more than its frame's best is dropped."),
  maxActive: z
    .int()
    .min(1)
    .max(2 ** 31 - 1)
    .optional()
    .describe("Only this many of a frame's cheapest tokens go on. By default, all do."),
  minActive: z
    .int()
    .min(0)
    .max(MOST_TOKENS)
    .default(20)
    .describe("The beam widens until it holds this many tokens."),
  algorithm: z
    .enum(["beam", "dense"])
    .default("beam")
    .describe("dense takes every arc in every frame and drops nothing, so it is exact."),
  epsilon: z
    .enum(EPSILON_FORMS)
    .default("original")
    .describe(
      "two-level folds each chain of epsilon arcs into one arc, and one-level into the arc before it.",
    ),
  last: z
    .boolean()
    .default(true)
    .describe("Whether these frames end their utterances. If false, each result has a `state`."),
};

export const RESULT_FIELDS: Readonly<Record<string, RecordField>> = {
  key: { type: "string", description: "The utterance's name, if it came in an archive." },
  wordIds: { type: "int32", description: "The best path's output labels that are not 0." },
  text: { type: "string", description: "Their words, if there is a symbol table." },
  ok: {
    type: "boolean",
    description: "Whether a final state was reached; before `last`, whether any path lives.",
  },
  cost: { type: "number", description: "`graphCost` + `acousticScale` × `acousticCost`." },
  graphCost: { type: "number", description: "The path's weights, with its final cost." },
  acousticCost: { type: "number", description: "Minus its log-likelihoods, not scaled." },
  wordFrames: { type: "int32", description: "How many frames precede each word's arc." },
  alignment: { type: "int32", description: "Each frame's input label; 0 once no path lives." },
  diedInFrame: { type: "integer", description: "The frame that no path got through, if any." },
  tokens: { type: "integer", description: "The tokens of all frames together." },
  arcsVisited: { type: "integer", description: "How many times an arc was tried." },
  committed: { type: "int32", description: "In a stream: the words that this chunk made sure." },
  committedText: { type: "string", description: "Those as text." },
  partial: { type: "int32", description: "In a stream: the words after those, which may change." },
  partialText: { type: "string", description: "Those as text." },
  state: { type: "string", description: "Unless `last`: goes with the utterance's next chunk." },
};
