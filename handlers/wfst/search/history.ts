/** The nodes and links of one utterance so far. Kernels append to them and prune them in place. */
import { bytesOf } from "../../../kernels/arrays/ndarray.ts";
import type { Submit } from "../../../kernels/job.ts";
import { type Counts, prunePlan, roomFor } from "../../../kernels/wfst/plan.ts";
import { integersIn, RECORD_BYTES } from "../../../kernels/wfst/records.ts";
import { giveBack, take } from "./spare.ts";

/** The least that a history takes. Only the pages that it writes count as memory. */
const USUAL_BYTES = RECORD_BYTES << 18;
const NONE = new Uint8Array(0);

/** In shared memory, so that a worker thread reads them where they lie. */
export interface Records extends Counts {
  readonly nodeBytes: Uint8Array;
  readonly linkBytes: Uint8Array;
}

function grown(buffer: Uint8Array, used: number, wanted: number): Uint8Array {
  if (RECORD_BYTES * wanted <= buffer.length) return buffer;
  const larger = take(Math.max(RECORD_BYTES * roomFor(wanted), USUAL_BYTES));
  if (used > 0) larger.set(recordsOf(buffer, 0, used));
  giveBack(buffer);
  return larger;
}

export function recordsOf(bytes: Uint8Array, first: number, count: number): Uint8Array {
  return bytes.subarray(RECORD_BYTES * first, RECORD_BYTES * (first + count));
}

export class History implements Records {
  nodes = 0;
  links = 0;
  tokens = 0;
  nodeBytes: Uint8Array = NONE;
  linkBytes: Uint8Array = NONE;

  /** Whether it has outgrown the usual buffers. */
  get large(): boolean {
    return this.nodeBytes.length + this.linkBytes.length > 4 * USUAL_BYTES;
  }

  reserve(nodes: number, links: number): void {
    this.nodeBytes = grown(this.nodeBytes, this.nodes, this.nodes + nodes);
    this.linkBytes = grown(this.linkBytes, this.links, this.links + links);
  }

  /** `ends` holds the tokens' extra costs. Without it they are 0, since any token may yet win. */
  async prune(submit: Submit, latticeBeam: number | undefined, ends?: Float32Array): Promise<void> {
    if (latticeBeam !== undefined) this.linkBytes = grown(this.linkBytes, this.links, 1);
    const plan = prunePlan(this, latticeBeam);
    const nodes = this.nodeBytes.subarray(0, plan.inputs.nodes);
    const links = this.linkBytes.subarray(0, plan.inputs.links);
    const padded = take(plan.inputs.ends).fill(0, 0, 4 * this.tokens);
    if (ends) padded.set(bytesOf(ends));
    const counts = Int32Array.of(this.nodes, this.links, this.tokens, 0);
    const { summary } = await submit({
      plan,
      items: 1,
      inputs: { counts, nodes, links, ends: padded },
      into: { keptNodes: nodes, keptLinks: links },
    });
    giveBack(padded);
    const kept = integersIn(summary);
    this.nodes = kept[0];
    this.links = kept[1];
    this.tokens = kept[2];
  }

  /** No job or worker may still be reading it. */
  release(): void {
    giveBack(this.nodeBytes);
    giveBack(this.linkBytes);
    this.nodeBytes = this.linkBytes = NONE;
  }
}
