/** The whole operation, against hand calculation, OpenFst and Kaldi. */
import { describe, expect, test } from "vitest";
import { writeNpy } from "../../../api/formats/npy.ts";
import { useServer } from "../../support/server.ts";
import { ARRAYS, FILES, fixture, membersOf, rowsOf } from "./fixtures.ts";

interface Sequence {
  readonly wordIds: number[];
  readonly cost: number;
}

interface Result extends Sequence {
  readonly ok: boolean;
  readonly text: string;
  readonly nBest: Result[];
  readonly lattice: string;
  readonly latticeStates: number;
  readonly latticeArcs: number;
  readonly committed: number[];
  readonly state: string;
}

const servers = [useServer(), useServer({ threads: 1 })];
const [server] = servers;
const PATH = "wfst/decode";
const EPSILON_FORMS = ["original", "two-level", "one-level"];
const VARIANTS = ["beam", "dense"].flatMap((algorithm) =>
  EPSILON_FORMS.map((epsilon) => ({ algorithm, epsilon })),
);
const UNPRUNED = { beam: 1e30 };

async function decode(body: object, on = server): Promise<Result[]> {
  const reply = await on.json(PATH, body);
  expect(reply.body.errors).toBeUndefined();
  return reply.body.results;
}

const near = (cost: number, margin: number): unknown =>
  expect.closeTo(cost, -Math.log10(2 * margin));
const asFile = (bytes: Uint8Array): object => ({ base64: Buffer.from(bytes).toString("base64") });

/** Costs agree rank by rank, and so do words, unless the costs of two sequences are too close to rank. */
function expectSequences(ours: Sequence[], theirs: Sequence[], margin: number): void {
  expect(ours.map(({ cost }) => cost)).toEqual(theirs.map(({ cost }) => near(cost, margin)));
  for (const [rank, { wordIds, cost }] of theirs.entries()) {
    const tied = theirs.filter((other) => Math.abs(other.cost - cost) < margin).length > 1;
    if (!tied) expect(ours[rank].wordIds).toEqual(wordIds);
  }
}

describe("a graph worked by hand", () => {
  const logLikelihoods = [
    [-0.5, -1.5],
    [-0.5, -1],
    [-2.5, -0.25],
  ];
  const forms = [
    "vector",
    "const",
    "aligned",
    "vectorNamed",
    "alignedNamed",
    "printed",
    "printedNamed",
  ];

  test.each([...forms, "arrays"])("as %s, in every variant", async (form) => {
    const graph = form === "arrays" ? ARRAYS : asFile(FILES[form]);
    for (const variant of VARIANTS) {
      const [result] = await decode({ graph, logLikelihoods, nBest: 3, ...variant });
      expect(result).toMatchObject({
        ok: true,
        wordIds: [1, 3, 2, 3],
        alignment: [1, 1, 2],
        cost: near(3.4, 1e-5),
        graphCost: near(2.15, 1e-5),
        acousticCost: near(1.25, 1e-5),
        nBest: [
          { wordIds: [1, 3, 2, 3], cost: near(3.4, 1e-5) },
          { wordIds: [2, 3], cost: near(4, 1e-5) },
          { wordIds: [1, 3, 1, 3, 2, 3], cost: near(4.3, 1e-5) },
        ],
      });
      expect(result.text).toBe(form.endsWith("Named") ? "one end zwölf end" : undefined);
    }
  });

  test("the binary archive has an entry for each utterance", async () => {
    const body = { graph: ARRAYS, logLikelihoods: [logLikelihoods, []], lattice: "word" };
    const reply = await server.json(PATH, body, { outputs: "ark", format: "raw" }).expect(200);
    const entries = reply.body.toString("latin1").match(/\d \xd6\xfd\xb2~.{4}vector.{4}compact/gs);
    expect(entries.map((entry: string) => entry[0])).toEqual(["0", "1"]);
  });

  test("a text graph's own words win over a table that numbers them otherwise", async () => {
    const symbolTable = ["<eps>", "end", "one", "zwölf"];
    const [{ text }] = await decode({
      graph: FILES.printedNamed.toString(),
      symbolTable,
      logLikelihoods,
    });
    expect(text).toBe("one end zwölf end");
  });
});

describe("random graphs, against OpenFst", () => {
  const { cases, ...settings } = JSON.parse(fixture("oracle.json").toString());

  test.each(VARIANTS)("$algorithm search, $epsilon", async (variant) => {
    expect(cases.length).toBeGreaterThan(20);
    for (const { latticeStates, latticeArcs, nBest, ...request } of cases) {
      const [result] = await decode({
        ...request,
        ...settings,
        ...variant,
        ...UNPRUNED,
        lattice: "raw",
      });
      expect(result).toMatchObject({
        ok: true,
        wordIds: nBest[0].wordIds,
        cost: near(nBest[0].cost, 1e-3),
      });
      if (variant.epsilon === "original") {
        expect(result).toMatchObject({ latticeStates, latticeArcs });
        expectSequences(result.nBest, nBest, 1e-3);
      } else {
        const within = (each: Sequence): boolean => each.cost < result.cost + settings.latticeBeam;
        expectSequences(result.nBest.filter(within), nBest.filter(within), 1e-3);
      }
    }
  });
});

describe("five recordings of playing cards' names", () => {
  const { graph, words, labelToColumn, ...recordings } = membersOf("cards.npz");
  const utterances = Object.values(recordings).map(rowsOf);
  const last = utterances[4];
  const base = {
    graph: Buffer.from(graph.data).toString(),
    symbolTable: words,
    labelToColumn: rowsOf({ ...labelToColumn, shape: [1, labelToColumn.shape[0]] })[0],
    acousticScale: 0.2,
    minActive: 0,
  };
  const SAID = [
    "ten of clubs",
    "four queen of clubs",
    "seven of clubs",
    "five five",
    "eight of spades four of clubs seven of hearts",
  ];
  const COSTS = [3318.966, 5898.543, 4687.742, 4460.537, 10521.694];

  test.each([
    [UNPRUNED, COSTS],
    [{ algorithm: "dense" }, COSTS],
    [{ beam: 16 }, COSTS],
    [{ beam: 12 }, COSTS],
    [{ beam: 8 }, [...COSTS.slice(0, 3), 4462.347, 10522.001]],
  ])("with %j", async (settings, costs) => {
    const results = await decode({ ...base, ...settings, logLikelihoods: utterances });
    expect(results).toMatchObject(costs.map((cost) => ({ ok: true, cost: near(cost, 0.02) })));
    if (costs === COSTS) expect(results.map(({ text }) => text)).toEqual(SAID);
  });

  test("beam 4 reaches no final state", async () => {
    const results = await decode({ ...base, beam: 4, logLikelihoods: utterances });
    expect(results.map(({ ok }) => ok)).toEqual(SAID.map(() => false));
  });

  // At 2 and 8, three arcs lie within 0.01 of the threshold.
  test.each([
    [2, 778, 1142, 3],
    [4, 1037, 1644, 0],
    [8, 1604, 2709, 3],
  ])("lattice beam %d keeps %d states and %d arcs", async (latticeBeam, states, arcs, doubt) => {
    const [result] = await decode({
      ...base,
      ...UNPRUNED,
      lattice: "raw",
      latticeBeam,
      logLikelihoods: last,
    });
    expect(result).toMatchObject({
      latticeStates: near(states, doubt + 0.5),
      latticeArcs: near(arcs, doubt + 0.5),
    });
  });

  test("the second and third sequences", async () => {
    const [{ nBest }] = await decode({ ...base, ...UNPRUNED, nBest: 3, logLikelihoods: last });
    expect(nBest).toMatchObject([
      { text: SAID[4], cost: near(COSTS[4], 0.02) },
      { text: SAID[4].replace("clubs", "clubs of"), cost: near(10528.261, 0.02) },
      { text: SAID[4].replace("four of", "four"), cost: near(10528.412, 0.02) },
    ]);
  });

  test.each([
    [1, 0],
    [7, 4],
    [27, 4],
  ])("chunks of %d frames, on two servers in turn", async (size, index) => {
    const frames = utterances[index];
    const request = { ...base, lattice: "raw", latticeBeam: 4 };
    const [whole] = await decode({ ...request, logLikelihoods: frames });
    const committed: number[] = [];
    let result: Result | undefined;
    for (let from = 0; from < frames.length; from += size) {
      const chunk = {
        logLikelihoods: frames.slice(from, from + size),
        state: result?.state,
        last: from + size >= frames.length,
      };
      [result] = await decode({ ...request, ...chunk }, servers[(from / size) % 2]);
      committed.push(...result.committed);
    }
    expect(committed).toEqual(whole.wordIds);
    expect(result).toMatchObject({ cost: whole.cost, lattice: whole.lattice });
  });
});

describe("wav2vec2's scores, against Kaldi's decoders", () => {
  const members = membersOf("ctc.npz");

  test.each(["unigram", "backoff"])("on a %s graph", async (name) => {
    const { settings, kaldi } = JSON.parse(String(members[`${name}.case`]));
    const parts = {
      graph: members[`${name}.graph`].data,
      logLikelihoods: writeNpy(members[`${name}.scores`]),
    };
    for (const epsilon of EPSILON_FORMS) {
      const reply = await server.multipart(PATH, parts, { ...settings, epsilon }).expect(200);
      const [result]: Result[] = reply.body.results;
      expect(result).toMatchObject({
        ok: true,
        wordIds: kaldi.wordIds,
        cost: near(kaldi.cost, 0.01),
      });
      expectSequences(result.nBest.slice(0, kaldi.nBest.length), kaldi.nBest, 0.01);
    }
  });
});
