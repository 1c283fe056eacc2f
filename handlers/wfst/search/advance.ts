/** Takes an utterance through its frames, as a chain of short jobs that hand their tokens on. */
import type { Submit } from "../../../kernels/job.ts";
import { type Problem, roomFor, STATUS, searchPlan } from "../../../kernels/wfst/plan.ts";
import { integersIn, MOST_CLOSURE_ARCS, MOST_ROUNDS } from "../../../kernels/wfst/records.ts";
import { refuse } from "../../errors.ts";
import { type History, recordsOf } from "./history.ts";
import { giveBack, take } from "./spare.ts";

const FIRST_ROOM = 2 ** 12;
export const MOST_TOKENS: number = 2 ** 20;
export const MOST_RECORDS: number = 2 ** 22;
export const MOST_FRAMES: number = 2 ** 24;
/** A history is pruned when it has doubled, but not while it is this small. */
const LEAST_PRUNED = 2 ** 17;

export const SEARCH_LIMITS: Readonly<Record<string, number>> = {
  maxTokensPerFrame: MOST_TOKENS,
  maxSearchRecords: MOST_RECORDS,
  maxUtteranceFrames: MOST_FRAMES,
  maxEpsilonDepth: MOST_ROUNDS,
  maxEpsilonArcsPerFrame: MOST_CLOSURE_ARCS,
};

export interface Progress {
  /** The frames that came, and those that some path got through. */
  frames: number;
  decoded: number;
  tokensMade: number;
  arcsVisited: number;
}

export interface Chunk {
  /** The utterance, as a message names it. */
  readonly name: string;
  /** They begin with its new frames. */
  readonly rows: Uint8Array;
  readonly frames: number;
}

/** What the utterances of a request share. */
export class Searcher {
  readonly problem: Problem;
  readonly submit: Submit;
  readonly #field: string;

  /** `field` names the input that holds the frames. */
  constructor(problem: Problem, field: string, submit: Submit) {
    this.problem = problem;
    this.submit = submit;
    this.#field = field;
  }

  /** `grow` is awaited before much memory is taken. */
  async advance(
    history: History,
    progress: Progress,
    chunk: Chunk,
    grow: () => Promise<void>,
  ): Promise<void> {
    const { width, columns, latticeBeam } = this.problem;
    const { name, frames } = chunk;
    const before = progress.frames;
    progress.frames += frames;
    if (progress.frames > MOST_FRAMES) {
      const message = `${name} has ${progress.frames} frames, and maxUtteranceFrames is`;
      refuse(this.#field, `${message} ${MOST_FRAMES}.`, "over-limit");
    }
    if (progress.decoded < before) return;
    let [room, pruneAt] = [FIRST_ROOM, LEAST_PRUNED];
    while (room < history.tokens) room *= 4;

    while (history.nodes === 0 || progress.decoded < progress.frames) {
      if (room > 16 * FIRST_ROOM || history.large) await grow();
      const plan = searchPlan(this.problem, room);
      const { nodeRoom, linkRoom } = plan.settings;
      history.reserve(nodeRoom, linkRoom);
      const { nodes, links, tokens, nodeBytes, linkBytes } = history;
      const count = Math.min(progress.frames - progress.decoded, plan.settings.frames);
      const rest = chunk.rows.subarray(4 * width * (progress.decoded - before));
      const padded = rest.length < plan.inputs.rows ? take(roomFor(plan.inputs.rows)) : undefined;
      padded?.set(rest);
      const task = Int32Array.of(count, progress.decoded, tokens, nodes, 0);
      const { summary } = await this.submit({
        plan,
        items: 1,
        inputs: {
          task,
          tokens: recordsOf(nodeBytes, nodes - tokens, room),
          rows: padded ?? rest,
          columns,
        },
        into: {
          nodes: recordsOf(nodeBytes, nodes, nodeRoom),
          links: recordsOf(linkBytes, links, linkRoom),
        },
      });
      if (padded) giveBack(padded);
      const [status, done, made, linked, alive, visited] = integersIn(summary);
      history.nodes += made;
      history.links += linked;
      history.tokens = alive;
      progress.decoded += done;
      progress.tokensMade += made;
      progress.arcsVisited += visited;
      if (status === STATUS.died) return;
      const stuck = status === STATUS.full && made === 0;
      if (status > STATUS.died || (stuck && room === MOST_TOKENS)) {
        this.#refuse(status, `frame ${progress.decoded} of ${name}`);
      }
      // Stretches of a few frames would spend their time in being handed on.
      if (status === STATUS.full && (stuck || (done < 16 && room < 16 * FIRST_ROOM))) room *= 4;

      // After the last frame, only the limit calls for pruning.
      const due = progress.decoded < progress.frames ? pruneAt : Math.max(pruneAt, MOST_RECORDS);
      if (Math.max(history.nodes, history.links) < due) continue;
      await history.prune(this.submit, latticeBeam);
      const kept = Math.max(history.nodes, history.links);
      if (kept > MOST_RECORDS) {
        const cause = `The search of ${name} holds ${kept} tokens or links by frame ${progress.decoded}`;
        const field = latticeBeam === undefined ? "beam" : "latticeBeam";
        const limit = `maxSearchRecords is ${MOST_RECORDS}`;
        refuse(field, `${cause}, and ${limit}. Lower ${field}.`, "over-limit");
      }
      pruneAt = Math.max(LEAST_PRUNED, 2 * kept);
    }
  }

  #refuse(status: number, where: string): never {
    if (status === STATUS.infinite) {
      const cause = `${this.#field} gives a path an infinitely good score in ${where}`;
      refuse(this.#field, `${cause}. A log-likelihood may be -Infinity, but not Infinity.`);
    }
    if (status === STATUS.tangled) {
      const limits = `maxEpsilonDepth is ${MOST_ROUNDS}, and maxEpsilonArcsPerFrame ${MOST_CLOSURE_ARCS}`;
      refuse("graph", `graph has too many epsilon arcs in ${where}: ${limits}.`, "over-limit");
    }
    const limit = `maxTokensPerFrame is ${MOST_TOKENS}, with 8 times as many links`;
    const message = `beam keeps too many tokens in ${where}: ${limit}. Lower beam or maxActive.`;
    return refuse("beam", message, "over-limit");
  }
}
