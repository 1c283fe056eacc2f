/** The HARQ `state`: soft buffers, and which of their columns hold anything. See docs/nr.md. */
import { z } from "zod";
import { checkStateSize, openState, type StateFormat, sealState } from "../state.ts";
import type { StateText } from "../state-text.ts";
import { BASE_GRAPHS, PUNCTURED_COLUMNS } from "./base-graphs.ts";
import type { CodeBlock } from "./code-block.ts";

export interface SoftBuffers {
  /** The base graph's columns that have been sent, ascending. */
  readonly columns: readonly number[];
  /** float32 [items, code blocks, Ncb], as ln P(0)/P(1) whatever the request's sign. */
  readonly llr: Uint8Array;
}

/** The HARQ process of some code blocks or transport blocks. */
export interface Harq {
  /** Checks a request's `state`, and that the reply's will be within the limit. */
  open(state: StateText | undefined, items: number): Promise<SoftBuffers | undefined>;
  /** Takes the buffers over. */
  seal(buffers: SoftBuffers, items: number): Promise<StateText>;
}

const column = z.int().min(PUNCTURED_COLUMNS).lt(BASE_GRAPHS[1].columns);
const DETAILS = z.object({ columns: z.array(column).max(BASE_GRAPHS[1].columns).readonly() });

export const softBufferBytes = (block: CodeBlock): number => 4 * block.bufferLength;

function harq(
  kind: string,
  parameters: Readonly<Record<string, number>>,
  itemBytes: number,
  stateWanted: boolean,
): Harq {
  const format: StateFormat<z.output<typeof DETAILS>> = { kind, version: 1, details: DETAILS };
  return {
    async open(state, items) {
      if (stateWanted) checkStateSize(items * itemBytes);
      if (state === undefined) return undefined;
      const opened = await openState(state, format, { ...parameters, items }, items * itemBytes);
      return { columns: opened.details.columns, llr: opened.payload };
    },
    seal: ({ columns, llr }, items) =>
      sealState(format, { ...parameters, items }, { details: { columns }, payload: llr }),
  };
}

export function codeBlockHarq(block: CodeBlock, stateWanted: boolean): Harq {
  const { baseGraph, k, liftingSize, bufferLength } = block;
  const parameters = { baseGraph, k, liftingSize, bufferLength };
  return harq("nr-ldpc", parameters, softBufferBytes(block), stateWanted);
}

export function transportBlockHarq(
  { size, blocks, block }: { size: number; blocks: number; block: CodeBlock },
  stateWanted: boolean,
): Harq {
  const parameters = { size, baseGraph: block.baseGraph, bufferLength: block.bufferLength };
  return harq("nr-transport-block", parameters, blocks * softBufferBytes(block), stateWanted);
}
