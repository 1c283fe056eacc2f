/** One utterance of a request: from its frames and `state` to its result. */
import { integersIn, NODE, RECORD_WORDS } from "../../../kernels/wfst/records.ts";
import { keyOf } from "../../kaldi/ark.ts";
import type { Row } from "../../operation.ts";
import type { StateParameters } from "../../state.ts";
import type { StateText } from "../../state-text.ts";
import { type SymbolTable, textOf } from "../fst/symbols.ts";
import type { LatticeOutputs, LatticeSettings } from "../lattice/outputs.ts";
import type { Chunk, Searcher } from "./advance.ts";
import { finishLattice } from "./finish-lattice.ts";
import { History } from "./history.ts";
import { offloadIfLarge } from "./offload-large.ts";
import { newStream, openStream, sealStream } from "./stream.ts";
import { type Trace, trace } from "./trace.ts";

/** Worker threads look for it here. */
export { trace };

export interface Request {
  readonly searcher: Searcher;
  readonly last: boolean;
  readonly parameters: StateParameters;
  readonly lattice: LatticeSettings;
  readonly symbols: SymbolTable | undefined;
}

export interface Part extends Chunk {
  readonly key: string | undefined;
  readonly index: number;
  readonly state: StateText | undefined;
}

export interface Decoded extends Partial<Omit<LatticeOutputs, "fields">> {
  readonly row: Row;
}

async function decodeIn(
  history: History,
  { searcher, last, parameters, lattice, symbols }: Request,
  part: Part,
  grow: () => Promise<void>,
): Promise<Decoded> {
  const { graph, acousticScale, latticeBeam } = searcher.problem;
  const stream = part.state
    ? await openStream(part.state, parameters, graph, history)
    : newStream();
  const { progress, settled } = stream;
  await searcher.advance(history, progress, part, grow);
  const alive = progress.decoded === progress.frames;
  const walked = last ? history.tokens + 2 * progress.decoded : history.nodes;
  const goal = last ? (alive ? "final" : "cheapest") : "trunk";
  const traced: Trace = await offloadIfLarge(
    walked,
    import.meta.url,
    trace,
    graph,
    history,
    settled,
    goal,
  );
  const { path, trunk } = traced;
  let { alignment } = path;
  if (alignment.length < progress.frames) {
    alignment = new Int32Array(progress.frames);
    alignment.set(path.alignment);
  }
  const sure = (trunk?.path ?? path).wordIds.length;
  const row: Row = {
    key: part.key,
    wordIds: path.wordIds,
    text: symbols && textOf(symbols, path.wordIds),
    ok: last ? traced.final : alive,
    cost: path.graphCost + acousticScale * path.acousticCost,
    graphCost: path.graphCost,
    acousticCost: path.acousticCost,
    wordFrames: path.wordFrames,
    alignment,
    diedInFrame: alive ? undefined : progress.decoded,
    tokens: progress.tokensMade,
    arcsVisited: progress.arcsVisited,
  };
  if (part.state !== undefined || !last) {
    const committed = path.wordIds.slice(stream.committed, sure);
    const partial = path.wordIds.slice(sure);
    Object.assign(row, {
      committed,
      committedText: symbols && textOf(symbols, committed),
      partial,
      partialText: symbols && textOf(symbols, partial),
    });
  }

  if (trunk) {
    // A lattice needs its whole past. A best path needs nothing before the trunk's end.
    const cut = latticeBeam === undefined;
    if (cut) integersIn(history.nodeBytes)[RECORD_WORDS * trunk.node + NODE.back] = -1;
    await history.prune(searcher.submit, latticeBeam);
    const next = { progress, settled: cut ? trunk.path : settled, committed: sure };
    return { row: { ...row, state: await sealStream(parameters, next, history) } };
  }
  if (latticeBeam === undefined) return { row };
  await history.prune(searcher.submit, latticeBeam, traced.extras);
  const { fields, archive, warning } = await finishLattice({
    graph,
    records: history,
    ended: alive,
    key: keyOf(part, part.index),
    settings: lattice,
    symbols,
  });
  return { row: Object.assign(row, fields), archive, warning };
}

/** Enough to keep many threads, or a GPU's groups, busy. */
const MOST_AT_ONCE = 32;

/** Utterances run side by side, but only one at a time with much memory. */
export async function decodeAll(request: Request, parts: readonly Part[]): Promise<Decoded[]> {
  const decoded: Decoded[] = [];
  const failures: [index: number, error: unknown][] = [];
  let [next, lastLarge] = [0, Promise.resolve()];
  const work = async (): Promise<void> => {
    while (next < parts.length && failures.length === 0) {
      const [index, history] = [next++, new History()];
      let leave: (() => void) | undefined;
      const grow = async (): Promise<void> => {
        if (leave) return;
        const turn = lastLarge;
        lastLarge = new Promise((resolve) => {
          leave = resolve;
        });
        await turn;
      };
      try {
        decoded[index] = await decodeIn(history, request, parts[index], grow);
      } catch (error) {
        failures.push([index, error]);
      } finally {
        history.release();
        leave?.();
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(MOST_AT_ONCE, parts.length) }, work));
  if (failures.length > 0) throw failures.sort(([a], [b]) => a - b)[0][1];
  return decoded;
}
