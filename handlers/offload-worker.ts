/** The worker thread's side of `offload`. */
import { getPriority, setPriority } from "node:os";
import { Piscina } from "piscina";
import { type FieldError, InputError, type InputFault } from "./errors.ts";

// On Linux this is the thread's own priority. It gives way to the event loop and to the kernels.
if (process.platform === "linux") setPriority(Math.min(getPriority() + 10, 19));

export interface Task {
  readonly moduleUrl: string;
  readonly exportName: string;
  readonly args: unknown[];
  readonly moveResult: boolean;
}

/** A structured clone drops an error's class and fields, so an `InputError` travels as data. */
export type Outcome =
  | { readonly result: unknown }
  | { readonly errors: readonly FieldError[]; readonly fault: InputFault };

/** Node carves smaller Buffers out of one shared slab, which must stay where it is. */
const LEAST_MOVED_BYTES = 1 << 16;
const DEEPEST_SEARCH = 4;

function collectBuffers(value: unknown, found: Set<ArrayBuffer>, depth: number): void {
  if (ArrayBuffer.isView(value)) {
    const { buffer } = value;
    if (buffer instanceof ArrayBuffer && buffer.byteLength >= LEAST_MOVED_BYTES) found.add(buffer);
  } else if (typeof value === "object" && value !== null && depth < DEEPEST_SEARCH) {
    const children = value instanceof Map ? value.values() : Object.values(value);
    for (const child of children) collectBuffers(child, found, depth + 1);
  }
}

export default async function run(task: Task): Promise<unknown> {
  try {
    const exports = await import(task.moduleUrl);
    const outcome: Outcome = { result: await exports[task.exportName](...task.args) };
    if (!task.moveResult) return outcome;
    const buffers = new Set<ArrayBuffer>();
    collectBuffers(outcome.result, buffers, 0);
    return Piscina.move({
      [Piscina.transferableSymbol]: [...buffers],
      [Piscina.valueSymbol]: outcome,
    } as never);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { errors: error.errors, fault: error.fault } satisfies Outcome;
  }
}
