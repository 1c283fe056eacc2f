/** The lattices that Kaldi's programs are given, in test/fixtures/wfst/kaldi.ts. */

import { prepare } from "../../../handlers/invoke.ts";
import type { Records } from "../../../handlers/outputs.ts";
import { stack } from "../../../handlers/utterances.ts";
import { wfstDecode } from "../../../handlers/wfst/decode.ts";
import type { NdArray } from "../../../kernels/arrays/ndarray.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { Random } from "../../support/channel.ts";
import { FILES } from "./fixtures.ts";

export const SEARCH = { acousticScale: 0.5, latticeBeam: 3, nBest: 6 } as const;

export interface Sequence {
  readonly wordIds: number[];
  readonly graphCost: number;
  readonly acousticCost: number;
}

export interface Lattices {
  readonly text: string;
  readonly binary: Buffer;
  readonly alignments: number[][];
  readonly nBest: Sequence[][];
}

/** Of two utterances of random scores. */
export async function latticesOf(lattice: string): Promise<Lattices> {
  const random = new Random(3);
  const utterances = [6, 9].map((frames) => {
    const data = new Uint8Array(Float32Array.from(random.normals(2 * frames)).buffer);
    return { key: `u${frames}`, array: { dtype: "float32", shape: [frames, 2], data } as const };
  });
  const graph = { form: "file", bytes: FILES.vector } as const;
  const invoke = await prepare(
    wfstDecode,
    { ...SEARCH, lattice, outputs: ["results", "ark"] },
    { graph },
  );
  const logLikelihoods = stack(utterances, "logLikelihoods");
  const { outputs } = await invoke({ logLikelihoods }, async (job) => runNow(job));
  const { results, ark } = Object.fromEntries(outputs);
  const { rows } = results as Records;
  return {
    text: rows.map((row) => row.lattice).join(""),
    binary: Buffer.from((ark as NdArray).data),
    alignments: rows.map((row) => Array.from(row.alignment as Int32Array)),
    nBest: rows.map((row) => row.nBest as unknown as Sequence[]),
  };
}
