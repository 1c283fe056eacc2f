/** What a search must do on any device. */
import { expect, test } from "vitest";
import { NO_SMOOTHING, prepareTables } from "../../../handlers/gmm/model/prepare.ts";
import { prepare } from "../../../handlers/invoke.ts";
import type { Records } from "../../../handlers/outputs.ts";
import { wfstDecode } from "../../../handlers/wfst/decode.ts";
import { readGraph } from "../../../handlers/wfst/graph/asset.ts";
import { Searcher } from "../../../handlers/wfst/search/advance.ts";
import { History } from "../../../handlers/wfst/search/history.ts";
import { newStream } from "../../../handlers/wfst/search/stream.ts";
import { EMPTY_PATH, type Path, trace } from "../../../handlers/wfst/search/trace.ts";
import { bytesOf, ndArray } from "../../../kernels/arrays/ndarray.ts";
import { scoreJob } from "../../../kernels/gmm/plan.ts";
import type { Submit } from "../../../kernels/job.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import type { Problem } from "../../../kernels/wfst/plan.ts";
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

  test("scoring the live mixtures equals scoring them all first", async () => {
    const wavy = (length: number): Float64Array =>
      new Float64Array(length).map((_, k) => 1.5 + Math.sin(k * k));
    const parts = { weights: wavy(15), means: wavy(45), covariances: wavy(45) };
    const model = { counts: Int32Array.of(1, 9, 2, 3), ...parts, covarianceType: "diag" } as const;
    const mixtures = prepareTables(model, "four mixtures", NO_SMOOTHING, "model");
    const features = new Float32Array(90).map((_, k) => 1.5 + Math.cos(k * k));
    const bytes = Buffer.from(graphText(randomCase(5, 40, 0, 1000)));
    const { graph } = readGraph({ form: "file", bytes }, "graph");
    const rules = { graph, acousticScale: 0.5, beam: 2, minActive: 2, maxActive: 9 };
    const search = async (
      form: Pick<Problem, "width" | "mixtures">,
      rows: Uint8Array,
    ): Promise<Path> => {
      const problem = { ...rules, ...form, columns: Int32Array.of(0, 3, 1, 0, 2) };
      const [history, chunk] = [new History(), { name: "", rows, frames: 30 }];
      await new Searcher(problem, "", submit).advance(
        history,
        newStream().progress,
        chunk,
        async () => {},
      );
      return trace(graph, history, EMPTY_PATH, "final").path;
    };
    const all = await search({ width: 4 }, runNow(scoreJob(mixtures, features)).logLikelihoods);
    const live = await search({ width: 3, mixtures }, bytesOf(features));
    expect(live).toEqual({ ...all, acousticCost: expect.closeTo(all.acousticCost, 3) });
    expect(live.alignment).toHaveLength(30);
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
