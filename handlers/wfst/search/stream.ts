/** The `state` of an utterance: its settled path, its tokens and what they descend from. */
import { z } from "zod";
import { bytesOf } from "../../../kernels/arrays/ndarray.ts";
import type { Graph } from "../../../kernels/wfst/graph.ts";
import { LINK, NODE, RECORD_BYTES, RECORD_WORDS, wordsIn } from "../../../kernels/wfst/records.ts";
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
import { type History, type Records, recordsOf } from "./history.ts";
import { offloadIfLarge } from "./offload-large.ts";
import { EMPTY_PATH, type Path } from "./trace.ts";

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

/** Every node and link must be a step that this graph has, in the order that a search makes them. */
export function checkRecords(graph: Graph, records: Records, details: Details): void {
  const { nodes, links, tokens } = records;
  const [node, nodeReal] = wordsIn(records.nodeBytes);
  const [link, linkReal] = wordsIn(records.linkBytes);
  const stateOf = (at: number): number => node[RECORD_WORDS * at + NODE.state];
  const frameOf = (at: number): number => node[RECORD_WORDS * at + NODE.frame];
  const joins = (from: number, arc: number, to: number): boolean =>
    from >>> 0 < nodes &&
    to >>> 0 < nodes &&
    arc >= graph.first[2 * stateOf(from)] &&
    arc < graph.first[2 * stateOf(from) + 2] &&
    graph.target[arc] === stateOf(to) &&
    frameOf(to) - frameOf(from) === Math.sign(graph.label[arc]);

  const { decoded, frames } = details.progress;
  if (tokens > nodes || decoded > frames) refuseDamagedState("its counts disagree");
  const inFrame = new Set<number>();
  // Each node's way to the root: 0 if unknown, or else the node whose walk passed it, plus 1.
  const walkOf = new Int32Array(nodes);
  let roots = 0;
  for (let at = 0; at < nodes; at++) {
    const field = RECORD_WORDS * at;
    const back = node[field + NODE.back];
    if (at > 0 && frameOf(at) !== frameOf(at - 1)) inFrame.clear();
    const fits =
      stateOf(at) >>> 0 < graph.states &&
      !inFrame.has(stateOf(at)) &&
      frameOf(at) >= (at > 0 ? frameOf(at - 1) : 0) &&
      (at < nodes - tokens ? frameOf(at) < decoded : frameOf(at) === decoded) &&
      Number.isFinite(nodeReal[field + NODE.cost] + nodeReal[field + NODE.acoustic]) &&
      (back === -1
        ? ++roots === 1 && frameOf(at) === details.aligned
        : joins(back, node[field + NODE.arc], at));
    if (!fits) refuseDamagedState(`its token ${at} does not fit the graph`);
    inFrame.add(stateOf(at));
  }
  for (let at = 0; at < nodes; at++) {
    let up = at;
    for (; up >= 0 && walkOf[up] === 0; up = node[RECORD_WORDS * up + NODE.back]) {
      walkOf[up] = at + 1;
    }
    if (up >= 0 && walkOf[up] === at + 1) refuseDamagedState("its paths have a cycle");
  }
  for (let at = 0, step = 0; at < links; at++) {
    const field = RECORD_WORDS * at;
    const [to, arc] = [link[field + LINK.to], link[field + LINK.arc]];
    const fits =
      joins(link[field + LINK.from], arc, to) &&
      link[field + LINK.step] >= step &&
      link[field + LINK.step] === 2 * frameOf(to) + 1 - Math.sign(graph.label[arc]) &&
      linkReal[field + LINK.slack] >= 0 &&
      Number.isFinite(linkReal[field + LINK.slack] + linkReal[field + LINK.acoustic]);
    if (!fits) refuseDamagedState(`its link ${at} does not fit the graph`);
    step = link[field + LINK.step];
  }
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
  const rootless = wordsIn(history.nodeBytes)[0][NODE.back] !== -1;
  if (parameters.latticeBeam === "none" ? links > 0 : rootless || words + aligned > 0) {
    refuseDamagedState("it does not hold what its settings need");
  }
  await offloadIfLarge(nodes + links, import.meta.url, checkRecords, graph, history, details);
  const settled = { wordIds, wordFrames, alignment, graphCost, acousticCost };
  return { progress, settled, committed };
}
