/** Finds the fastest way of a case's fastest peer. */
import type { Peer, Work } from "../cases/case.ts";
import type { Worker } from "../peers/worker.ts";

const TRIAL_SECONDS = 0.02;
/** A way that takes this many times the best so far gets no second try. */
const HOPELESS = 4;

export interface Rival {
  readonly peer: Peer;
  readonly worker: Worker;
  readonly way: string;
  /** Microseconds for all the items, from its share of them. */
  time(seconds: number): Promise<number>;
}

export interface Trial {
  readonly rival?: Rival;
  /** The others' best times. */
  readonly slower: Readonly<Record<string, number>>;
  readonly missing: readonly string[];
}

function rivalOf(work: Work, peer: Peer, worker: Worker, way: string): Rival {
  const scale = (1e6 * work.items) / (peer.items ?? work.items);
  return {
    peer,
    worker,
    way,
    time: async (seconds) => scale * (await worker.ask(`${way} ${seconds}`)),
  };
}

/** Its worker is left open. */
export async function findRival(work: Work): Promise<Trial> {
  const times: Record<string, number> = {};
  const missing: string[] = [];
  let best: { peer: Peer; way: string; micros: number } | undefined;
  let open: { peer: Peer; worker: Worker } | undefined;
  for (const peer of work.peers) {
    // Python peers share a process, so only one peer is open at a time.
    open?.worker.close();
    const worker = await peer.start();
    open = "missing" in worker ? undefined : { peer, worker };
    if ("missing" in worker) {
      missing.push(worker.missing);
      continue;
    }
    for (const way of worker.ways) {
      const { time } = rivalOf(work, peer, worker, way);
      let micros = await time(TRIAL_SECONDS);
      if (micros < HOPELESS * (best?.micros ?? Infinity))
        micros = Math.min(micros, await time(TRIAL_SECONDS));
      times[worker.name] = Math.min(times[worker.name] ?? Infinity, micros);
      if (micros < (best?.micros ?? Infinity)) best = { peer, way, micros };
    }
  }
  if (!best) return { slower: {}, missing };
  if (open?.peer !== best.peer) {
    open?.worker.close();
    open = { peer: best.peer, worker: (await best.peer.start()) as Worker };
  }
  delete times[open.worker.name];
  return { rival: rivalOf(work, best.peer, open.worker, best.way), slower: times, missing };
}
