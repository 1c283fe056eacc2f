import { offload } from "../../offload.ts";

/** A walk over this many records takes a millisecond or two. */
const MOST_INLINE_RECORDS = 1 << 16;

/** Calls a function that `moduleUrl` exports: here, or on a worker thread if it has much to walk. */
export function offloadIfLarge<Args extends unknown[], Result>(
  records: number,
  moduleUrl: string,
  walk: (...args: Args) => Result,
  ...args: Args
): Result | Promise<Result> {
  if (records <= MOST_INLINE_RECORDS) return walk(...args);
  return offload(moduleUrl, walk.name, args, { moveResult: true });
}
