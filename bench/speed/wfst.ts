/** Speech decoding beside Kaldi's decoders, on the 20,000-word graph of examples/speech. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { distance } from "fastest-levenshtein";
import { readNpz } from "../../api/formats/npz.ts";
import { prepare } from "../../handlers/invoke.ts";
import type { AssetSource } from "../../handlers/operation.ts";
import type { Records } from "../../handlers/outputs.ts";
import { type KeyedArray, stack } from "../../handlers/utterances.ts";
import { wfstDecode } from "../../handlers/wfst/decode.ts";
import { readFst } from "../../handlers/wfst/fst/read.ts";
import { readSymbolTable, textOf } from "../../handlers/wfst/fst/symbols.ts";
import type { NdArray } from "../../kernels/arrays/ndarray.ts";
import type { Submit } from "../../kernels/job.ts";
import { Pool } from "../../kernels/pool/pool.ts";
import { Ticket } from "../../kernels/pool/ticket.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import { type Missing, outputOf, startPython, type Worker } from "../peers/worker.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median, ratio, timeCalls } from "../timing.ts";

const DATA = fileURLToPath(new URL("../../build/speech/bench", import.meta.url));
const BEAM = 16;
const LATTICE_BEAM = 10;
const FRAME_MS = 20;
const MILLISECONDS = 60;
/** The compiler needs some hundred calls to settle the lattice code. */
const WARM_UP_MS = 600;
const PEER_PASSES = 3;
/** A pass over the noisy set with lattices takes Kaldi seconds, so it gets fewer. */
const SLOW_ROUNDS = 1;

interface Decoded {
  readonly wordIds: ArrayLike<number>;
  readonly cost: number;
  readonly latticeArcs?: number;
}

interface Way {
  readonly by: string;
  readonly settings?: Record<string, unknown>;
  readonly twoThreads?: boolean;
  /** The kind of lattice with which `latgen-faster-mapped` does the same work. */
  readonly latgen?: string;
}

const WORKS: readonly { way: string; decoder: string; ours: readonly Way[] }[] = [
  {
    way: "best",
    decoder: "FasterDecoder",
    ours: [{ by: "Softbit" }, { by: "Softbit, in a pool of two", twoThreads: true }],
  },
  {
    way: "lattice",
    decoder: "LatticeSimpleDecoder, raw lattice in memory",
    ours: [
      { by: "Softbit, raw lattice as text", settings: { lattice: "raw" }, latgen: "raw" },
      { by: "Softbit, word lattice as text", settings: { lattice: "word" }, latgen: "word" },
      { by: "Softbit, 10 best", settings: { nBest: 10 } },
    ],
  },
];

const onThisThread: Submit = async (job) => runNow(job);
const read = (name: string): Buffer => readFileSync(join(DATA, name));
const file = (name: string): AssetSource => ({ form: "file", bytes: read(name) });

/** In percent. Each distinct word stands as one character, for the edit distance. */
function wordErrorRate(decoded: readonly Decoded[]): number {
  const symbols = readSymbolTable(file("words.txt"), "words.txt");
  const said = read("said.txt").toString().split("\n");
  const heard = decoded.map(({ wordIds }) => textOf(symbols, wordIds));
  const words = [...said, ...heard].join(" ").split(" ");
  const spell = (text: string): string =>
    String.fromCharCode(...(text.match(/\S+/g) ?? []).map((word) => words.indexOf(word)));
  const errors = said.reduce((sum, text, k) => sum + distance(spell(text), spell(heard[k])), 0);
  return (100 * errors) / spell(said.join(" ")).length;
}

function scoresOf(set: string): KeyedArray[] {
  const members = readNpz(read(`${set}.npz`));
  return [...members.values()].map((array) => ({ array: array as NdArray }));
}

async function timePeer(peer: Worker, line: string, passes = PEER_PASSES): Promise<number> {
  const times: number[] = [];
  while (times.length < passes) times.push(1e6 * (await peer.ask(line)));
  return median(times);
}

async function decodedBy(peer: Worker): Promise<Decoded[]> {
  return JSON.parse(Buffer.from(await peer.read("decoded")).toString());
}

async function measure(
  set: string,
  { way, decoder, ours }: (typeof WORKS)[number],
  [peer, latgen]: readonly [Worker, Worker | undefined],
  pool: Pool,
  rounds: number,
): Promise<Row[]> {
  const utterances = scoresOf(set);
  const frames = utterances.reduce((sum, { array }) => sum + array.shape[0], 0);
  const calls: (() => Promise<Decoded[]>)[] = [];
  for (const { settings, twoThreads } of ours) {
    // Like ours, FasterDecoder keeps 20 tokens at least. LatticeSimpleDecoder has no such floor.
    const beams = {
      beam: BEAM,
      ...(way === "lattice" && { latticeBeam: LATTICE_BEAM, minActive: 0 }),
    };
    const invoke = await prepare(wfstDecode, { ...beams, ...settings }, { graph: file("TLG.fst") });
    const submit: Submit = twoThreads ? (job) => pool.submit(job, new Ticket()) : onThisThread;
    // With a call for each utterance, no lattice on a worker thread overlaps the next search.
    const groups = twoThreads ? [utterances] : utterances.map((each) => [each]);
    const inputs = groups.map((group) => ({ logLikelihoods: stack(group, set) }));
    const call = async (): Promise<Decoded[]> => {
      const rows: unknown[] = [];
      for (const each of inputs)
        rows.push(...((await invoke(each, submit)).outputs[0][1] as Records).rows);
      return rows as Decoded[];
    };
    await timeCalls(call, WARM_UP_MS);
    calls.push(call);
  }
  const slow = set === "noisy" && way === "lattice";
  const kinds = ours.flatMap((each) => (latgen && each.latgen) || []);
  const written: Decoded[][] = [];
  const [theirs, ...times] = await alternate(slow ? SLOW_ROUNDS : rounds, [
    () => timePeer(peer, `${way} ${set}`, set === "noisy" ? 1 : PEER_PASSES),
    ...calls.map((call) => () => timeCalls(call, MILLISECONDS)),
    ...kinds.map((kind, k) => async () => {
      const micros = await timePeer(latgen as Worker, `${kind} ${set}`, 1);
      written[k] = await decodedBy(latgen as Worker);
      return micros;
    }),
  ]);
  const kaldi = await decodedBy(peer);
  const row = (by: string, micros: number[], decoded: Decoded[]): Row => ({
    work: `${set}, ${way}`,
    by,
    ms: median(micros) / 1000,
    "real-time factor": median(micros) / 1000 / (FRAME_MS * frames),
    "WER %": wordErrorRate(decoded),
    "total cost": decoded.reduce((sum, { cost }) => sum + cost, 0).toFixed(2),
    "lattice arcs": decoded.reduce((sum, each) => sum + (each.latticeArcs ?? 0), 0) || undefined,
  });
  const rows = [row(`${peer.name}, ${decoder}`, theirs, kaldi)];
  const decoded: Decoded[][] = [];
  for (const [k, { by }] of ours.entries()) {
    decoded.push(await calls[k]());
    rows.push({ ...row(by, times[k], decoded[k]), ...ratio(theirs, times[k]) });
  }
  for (const [n, kind] of kinds.entries()) {
    const [micros, k] = [times[ours.length + n], ours.findIndex((each) => each.latgen === kind)];
    rows.push(
      row(`${latgen?.name}, LatticeFasterDecoder, ${kind} lattice in binary`, micros, written[n]),
    );
    rows.push({ ...row(ours[k].by, times[k], decoded[k]), ...ratio(micros, times[k]) });
  }
  return rows;
}

async function measureReading(peer: Worker, rounds: number): Promise<Row[]> {
  const work = "reading the graph";
  const ready = async (): Promise<unknown> => prepare(wfstDecode, {}, { graph: file("TLG.fst") });
  const graph = file("TLG.fst");
  const [theirs, parsed, prepared] = await alternate(rounds, [
    () => timePeer(peer, "read TLG.fst"),
    () => timeCalls(() => readFst(graph, "graph"), MILLISECONDS),
    () => timeCalls(ready, MILLISECONDS),
  ]);
  return [
    { work, by: "OpenFst", ms: median(theirs) / 1000 },
    { work, by: "Softbit", ms: median(parsed) / 1000, ...ratio(theirs, parsed) },
    { work, by: "Softbit, laid out for the search", ms: median(prepared) / 1000 },
  ];
}

async function startLatgen(args: readonly (string | number)[]): Promise<Worker | Missing> {
  if ((await outputOf("latgen-faster-mapped", ["--help"])) === undefined) {
    return { missing: "For LatticeFasterDecoder, put conda-forge's `kaldi` on the PATH." };
  }
  return startPython("Kaldi", "kaldiio", "kaldi_latgen.py", args);
}

export async function benchWfst(rounds: number): Promise<Section> {
  const title = `Five LibriVox sentences, clean and at 5 dB, at beam ${BEAM} and lattice beam ${LATTICE_BEAM}: whole calls on one core`;
  const args = [DATA, BEAM, LATTICE_BEAM];
  const peer = await startPython("kaldi-decoder", "kaldi_decoder", "kaldi_decoders.py", args);
  if ("missing" in peer) return { title, rows: [{ by: peer.missing }] };
  const program = await startLatgen(args);
  const latgen = "missing" in program ? undefined : program;
  const pool = await Pool.open({ devices: ["cpu"], threads: 2 });
  const rows: Row[] = [];
  for (const work of WORKS) {
    for (const set of ["clean", "noisy"])
      rows.push(...(await measure(set, work, [peer, latgen], pool, rounds)));
  }
  rows.push(...(await measureReading(peer, rounds)));
  if ("missing" in program) rows.push({ by: program.missing });
  peer.close();
  latgen?.close();
  await pool.close();
  return { title, rows };
}
