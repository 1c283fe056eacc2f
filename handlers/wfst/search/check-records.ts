/** The checks of a history that came in a `state`. */
import type { Graph } from "../../../kernels/wfst/graph.ts";
import { LINK, NODE, RECORD_WORDS, wordsIn } from "../../../kernels/wfst/records.ts";
import { refuseDamagedState } from "../../state.ts";
import type { Progress } from "./advance.ts";
import type { Records } from "./history.ts";

/** Every node and link must be a step that this graph has, in the order that a search makes them. */
export function checkRecords(
  graph: Graph,
  records: Records,
  progress: Progress,
  aligned: number,
): void {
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

  const { decoded, frames } = progress;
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
        ? ++roots === 1 && frameOf(at) === aligned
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
