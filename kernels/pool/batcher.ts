import type { Plan } from "../job.ts";
import type { Batch, Share } from "./device.ts";
import type { Task } from "./task.ts";

/** How many items of a plan a batch may hold, given how many wait. */
export type Quota = (plan: Plan, waiting: () => number) => number;

type Eligible = (task: Task) => boolean;

function moveToBack<K, V extends { size: number }>(map: Map<K, V>, key: K, value: V): void {
  map.delete(key);
  if (value.size > 0) map.set(key, value);
}

/**
 * The waiting tasks, merged by batch key. Callers take turns to lead a batch, and so do the keys of
 * one caller and the tasks of one key. Other callers' tasks fill the room that the leader's leave.
 */
export class Batcher {
  readonly #waiting = new Map<number, Map<string, Set<Task>>>();
  readonly #mergesRequests: boolean;

  constructor(mergesRequests = true) {
    this.#mergesRequests = mergesRequests;
  }

  get empty(): boolean {
    return this.#waiting.size === 0;
  }

  add(task: Task): void {
    const keys = this.#waiting.get(task.ticket.caller) ?? new Map<string, Set<Task>>();
    keys.set(task.job.plan.key, (keys.get(task.job.plan.key) ?? new Set<Task>()).add(task));
    this.#waiting.set(task.ticket.caller, keys);
  }

  remove(task: Task): void {
    const keys = this.#waiting.get(task.ticket.caller);
    const tasks = keys?.get(task.job.plan.key);
    if (!keys || !tasks?.delete(task)) return;
    if (tasks.size === 0) keys.delete(task.job.plan.key);
    if (keys.size === 0) this.#waiting.delete(task.ticket.caller);
  }

  tasksOf(caller: number): Task[] {
    return [...(this.#waiting.get(caller)?.values() ?? [])].flatMap((tasks) => [...tasks]);
  }

  /** The next batch. It leaves out the tasks that are not `eligible`. */
  take(quota: Quota, eligible: Eligible): Batch | undefined {
    for (const [caller, keys] of this.#waiting) {
      for (const [key, own] of keys) {
        const queues = [own];
        for (const other of this.#waiting.values()) {
          const tasks = other === keys ? undefined : other.get(key);
          if (tasks) queues.push(tasks);
        }
        const batch = fill(queues, quota, eligible, this.#mergesRequests);
        if (!batch) continue;
        for (const { task } of batch.shares) {
          if (task.waiting === 0) this.remove(task);
        }
        moveToBack(keys, key, own);
        moveToBack(this.#waiting, caller, keys);
        return batch;
      }
    }
    return undefined;
  }
}

function fill(
  queues: readonly Set<Task>[],
  quota: Quota,
  eligible: Eligible,
  mergesRequests: boolean,
): Batch | undefined {
  const { plan } = (queues[0].values().next().value as Task).job;
  const most = quota(plan, () =>
    queues.flatMap((tasks) => [...tasks]).reduce((sum, task) => sum + task.waiting, 0),
  );
  const shares: Share[] = [];
  let items = 0;
  for (const tasks of queues) {
    for (const task of tasks) {
      if (items === most) break;
      if (!mergesRequests && items > 0 && task.ticket !== shares[0].task.ticket)
        return { plan, shares, items };
      // One that fills a batch alone waits for its own, or the small ones would wait for its items.
      if (task.waiting === 0 || (items > 0 && task.waiting >= most) || !eligible(task)) continue;
      const share = task.take(most - items);
      shares.push(share);
      items += share.items;
      if (task.waiting > 0 && tasks.delete(task)) tasks.add(task);
    }
    if (items === 0) return undefined;
  }
  return { plan, shares, items };
}
