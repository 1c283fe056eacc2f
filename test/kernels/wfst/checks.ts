/** What a search must do on any device. */
import { expect, test } from "vitest";
import { prepare } from "../../../handlers/invoke.ts";
import type { Records } from "../../../handlers/outputs.ts";
import { wfstDecode } from "../../../handlers/wfst/decode.ts";
import { ndArray } from "../../../kernels/arrays/ndarray.ts";
import type { Submit } from "../../../kernels/job.ts";
import { type Case, COLUMNS, everyPath, graphText, passTokens, randomCase } from "./reference.ts";

export interface Result {
  readonly [field: string]: unknown;
  readonly cost: number;
  readonly nBest: { wordIds: number[]; cost: number }[];
}

export async function decode(
  problem: Case,
  settings: Record<string, unknown>,
  submit: Submit,
): Promise<Result> {
  const graph = { form: "file", bytes: Buffer.from(graphText(problem)) } as const;
  const logLikelihoods = ndArray(Float32Array.from(problem.scores.flat()), [
    problem.scores.length,
    COLUMNS,
  ]);
  const { outputs } = await (await prepare(wfstDecode, settings, { graph }))(
    { logLikelihoods },
    submit,
  );
  return JSON.parse(
    JSON.stringify((outputs[0][1] as Records).rows, (_, value) =>
      ArrayBuffer.isView(value) ? [...(value as Int32Array)] : value,
    ),
  )[0];
}

export function checkSearch(submit: Submit, seeds: number): void {
  test.each([
    { beam: 3, minActive: 0 },
    { beam: 0, minActive: 7 },
    { beam: 1, minActive: 150 },
    { beam: 6, minActive: 2, maxActive: 5 },
  ])("passes tokens as the reference does, ties too, with %o", async (rules) => {
    for (let seed = 0; seed < seeds; seed++) {
      const problem = randomCase(
        seed,
        rules.minActive > 100 ? 300 : 5 + 9 * seed,
        20,
        seed % 2 ? 2 : 256,
      );
      expect(await decode(problem, rules, submit)).toMatchObject(passTokens(problem, rules));
    }
  });

  test("the dense form drops nothing", async () => {
    for (let seed = 0; seed < seeds; seed++) {
      const problem = randomCase(seed, 30, 12, 4);
      expect(await decode(problem, { algorithm: "dense" }, submit)).toMatchObject(
        passTokens(problem, {}),
      );
    }
  });

  test.each(["original", "two-level", "one-level"])(
    "a lattice holds just the paths within its beam: %s",
    async (epsilon) => {
      let compared = 0;
      for (let seed = 0; seed < seeds; seed++) {
        const problem = randomCase(seed, 6, 4, 64, true);
        const { best, sequences, links } = everyPath(problem);
        if (best === Infinity) continue;
        const settings = { epsilon, beam: 1e9, lattice: "raw", latticeBeam: 4, nBest: 10_000 };
        const { cost, nBest, latticeArcs } = await decode(problem, settings, submit);
        const near = ([, cost]: [string, number]): boolean => cost <= best + 4;
        const listed = nBest.map(({ wordIds, cost }): [string, number] => [`${wordIds}`, cost]);
        expect(cost).toBe(best);
        expect(new Map(listed.filter(near))).toEqual(new Map([...sequences].filter(near)));
        if (epsilon === "original") expect(latticeArcs).toBe([...links].filter(near).length);
        compared++;
      }
      expect(compared).toBeGreaterThan(0);
    },
  );
}
