/**
 * Decodes the code blocks of some transport blocks. Each group of blocks with one E is a job, so
 * that even a lone transport block spreads over the threads.
 */
import type { Submit } from "../../kernels/job.ts";
import type { BlockGroups } from "../../kernels/nr/plan.ts";
import { gatherRows } from "../concat.ts";
import type { BlockDecoder, DecodedBlocks, ReceivedBlocks } from "./block-decoder.ts";
import type { SoftBuffers } from "./harq.ts";

export interface ReceivedGroups extends Pick<ReceivedBlocks, "dtype" | "earlier"> {
  /** The transport blocks. */
  readonly items: number;
  readonly groups: BlockGroups;
  /** The LLRs of each group. `longer` is not used if that group is empty. */
  readonly shorter: Uint8Array;
  readonly longer?: Uint8Array;
}

/** The soft buffers of blocks `from` up to `to` of each transport block's `blocks`. */
async function sliceBlocks(
  soft: SoftBuffers,
  items: number,
  blocks: number,
  from: number,
  to: number,
): Promise<SoftBuffers> {
  const bytes = soft.llr.length / (items * blocks);
  const part = { data: soft.llr, from: from * bytes, to: to * bytes };
  const llr = items === 1 ? soft.llr.subarray(part.from, part.to) : await gatherRows([part], items);
  return { ...soft, llr };
}

function joinGroups(shorter: Uint8Array, longer: Uint8Array, items: number): Promise<Uint8Array> {
  const parts = [shorter, longer].map((data) => ({ data, from: 0, to: data.length / items }));
  return gatherRows(parts, items);
}

/** The results are in the order [transport block, code block]. */
export async function decodeGroups(
  decode: BlockDecoder,
  received: ReceivedGroups,
  submit: Submit,
): Promise<DecodedBlocks> {
  const { items, groups, dtype, earlier } = received;
  const blocks = groups.shorterBlocks + groups.longerBlocks;
  const decodeRange = async (llr: Uint8Array, e: number, from: number, to: number) => {
    const whole = to - from === blocks;
    const soft = earlier && !whole ? await sliceBlocks(earlier, items, blocks, from, to) : earlier;
    return decode({ llr, dtype, e, count: items * (to - from), earlier: soft }, submit);
  };
  const [shorter, longer] = await Promise.all([
    decodeRange(received.shorter, groups.shorterE, 0, groups.shorterBlocks),
    groups.longerBlocks > 0 &&
      received.longer &&
      decodeRange(received.longer, groups.longerE, groups.shorterBlocks, blocks),
  ]);
  if (!longer) return shorter;
  return {
    bits: await joinGroups(shorter.bits, longer.bits, items),
    ok: await joinGroups(shorter.ok, longer.ok, items),
    iterations: await joinGroups(shorter.iterations, longer.iterations, items),
    // The longer blocks reach every column that the shorter ones do.
    soft: { ...longer.soft, llr: await joinGroups(shorter.soft.llr, longer.soft.llr, items) },
  };
}
