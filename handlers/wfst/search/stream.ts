/** The `state` of an utterance: its settled path, its tokens and what they descend from. */
import { z } from "zod";
import { bytesOf } from "../../../kernels/arrays/ndarray.ts";
import type { Graph } from "../../../kernels/wfst/graph.ts";
import { integersIn, NODE, RECORD_BYTES } from "../../../kernels/wfst/records.ts";
import {
  checkStateSize,
  openState,
  refuseDamagedState,
  type StateFormat,
  type StateParameters,
  sealState,
} from "../../state.ts";
import type { StateText } from "../../state-text.ts";
import { MOST_FRAMES, MOST_RECORDS, MOST_TOKENS, type Progress } from "./advance.ts";
import { checkRecords } from "./check-records.ts";
import { type History, type Records, recordsOf } from "./history.ts";
import { offloadIfLarge } from "./offload-large.ts";
import { EMPTY_PATH, type Path } from "./trace.ts";

/** Worker threads look for it here. */
export { checkRecords };

export interface Stream {
  readonly progress: Progress;
  /** The path up to the history's root. */
  readonly settled: Path;
  /** How many words were given as committed. */
  readonly committed: number;
}

const upTo = (most: number): z.ZodInt => z.int().min(0).max(most);
const DETAILS = z.object({
  progress: z.object({
    frames: upTo(MOST_FRAMES),
    decoded: upTo(MOST_FRAMES),
    tokensMade: z.int().min(0),
    arcsVisited: z.int().min(0),
  }),
  committed: z.int().min(0),
  words: upTo(2 ** 28),
  aligned: upTo(MOST_FRAMES),
  graphCost: z.number(),
  acousticCost: z.number(),
  nodes: upTo(2 * MOST_RECORDS).min(1),
  links: upTo(2 * MOST_RECORDS),
  tokens: upTo(MOST_TOKENS).min(1),
});
type Details = z.output<typeof DETAILS>;

/** The payload: the settled words, their frames and the alignment, then the nodes and the links. */
const FORMAT: StateFormat<Details> = { kind: "wfst", version: 1, details: DETAILS };

function payloadBytes({ words, aligned, nodes, links }: Details): number {
  return 4 * (2 * words + aligned) + RECORD_BYTES * (nodes + links);
}

export function newStream(): Stream {
  const progress = { frames: 0, decoded: 0, tokensMade: 0, arcsVisited: 0 };
  return { progress, settled: EMPTY_PATH, committed: 0 };
}

export function sealStream(
  parameters: StateParameters,
  { progress, settled, committed }: Stream,
  { nodes, links, tokens, nodeBytes, linkBytes }: Records,
): Promise<StateText> {
  const { wordIds, wordFrames, alignment, ...costs } = settled;
  const sizes = { words: wordIds.length, aligned: alignment.length, nodes, links, tokens };
  const details = { progress, committed, ...costs, ...sizes };
  checkStateSize(payloadBytes(details));
  const payload = Buffer.concat([
    ...[wordIds, wordFrames, alignment].map(bytesOf),
    recordsOf(nodeBytes, 0, nodes),
    recordsOf(linkBytes, 0, links),
  ]);
  return sealState(FORMAT, parameters, { details, payload });
}

/** Fills an empty `history`. */
export async function openStream(
  state: StateText,
  parameters: StateParameters,
  graph: Graph,
  history: History,
): Promise<Stream> {
  const { details, payload } = await openState(state, FORMAT, parameters, payloadBytes);
  const { progress, committed, words, aligned, graphCost, acousticCost } = details;
  const { nodes, links, tokens } = details;
  let read = 0;
  const take = (bytes: number): Uint8Array => {
    read += bytes;
    return payload.subarray(read - bytes, read);
  };
  const [wordIds, wordFrames, alignment] = [words, words, aligned].map(
    (count) => new Int32Array(new Uint8Array(take(4 * count)).buffer),
  );
  history.reserve(nodes, links);
  history.nodeBytes.set(take(RECORD_BYTES * nodes));
  history.linkBytes.set(take(RECORD_BYTES * links));
  Object.assign(history, { nodes, links, tokens });
  const rootless = integersIn(history.nodeBytes)[NODE.back] !== -1;
  if (parameters.latticeBeam === "none" ? links > 0 : rootless || words + aligned > 0) {
    refuseDamagedState("it does not hold what its settings need");
  }
  await offloadIfLarge(
    nodes + links,
    import.meta.url,
    checkRecords,
    graph,
    history,
    progress,
    aligned,
  );
  const settled = { wordIds, wordFrames, alignment, graphCost, acousticCost };
  return { progress, settled, committed };
}
