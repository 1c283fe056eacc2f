/** The three epsilon forms, and a graph of 10 million arcs. */
import { hashOf } from "../../api/assets.ts";
import { startServer } from "../../api/server.ts";
import { readSettings } from "../../api/settings.ts";
import { prepare } from "../../handlers/invoke.ts";
import type { Records } from "../../handlers/outputs.ts";
import { wfstDecode } from "../../handlers/wfst/decode.ts";
import { readGraph, reshape } from "../../handlers/wfst/graph/asset.ts";
import { EPSILON_FORMS } from "../../handlers/wfst/graph/flatten.ts";
import { type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median, ratio, timeCalls } from "../timing.ts";

const MILLISECONDS = 100;
const COLUMNS = 2000;

let seed = 1;
function below(count: number): number {
  seed = (seed * 48271) % 2147483647;
  return seed % count;
}

/** A `vector` file with the shape of an HCLG: a loop and two onward arcs, one in 8 an epsilon. */
function syntheticGraph(states: number): Buffer {
  const file = Buffer.alloc(66 + states * (12 + 3 * 16));
  let at = file.writeInt32LE(2125659606);
  for (const name of ["vector", "standard"]) {
    at = file.writeInt32LE(name.length, at);
    at += file.write(name, at);
  }
  file.writeInt32LE(2, at);
  file.writeInt32LE(states, at + 24);
  at += 40;
  for (let state = 0; state < states; state++) {
    at = file.writeInt32LE(3, file.writeFloatLE(0, at)) + 4;
    for (const [k, target] of [state, (state + 1) % states, below(states)].entries()) {
      at = file.writeInt32LE(k === 2 && below(8) < 3 ? 0 : 1 + below(COLUMNS), at);
      at = file.writeInt32LE(k === 2 && below(4) === 0 ? 1 + below(20_000) : 0, at);
      at = file.writeInt32LE(target, file.writeFloatLE(k + below(1000) / 500, at));
    }
  }
  return file;
}

function syntheticScores(frames: number): NdArray {
  return ndArray(
    new Float32Array(frames * COLUMNS).map(() => -below(9000) / 1000),
    [frames, COLUMNS],
  );
}

async function measureForms(rounds: number): Promise<Row[]> {
  const graph = { form: "file", bytes: syntheticGraph(100_000) } as const;
  const original = readGraph(graph, "graph").graph;
  const logLikelihoods = syntheticScores(200);
  const rows: Row[] = [];
  const calls = [];
  for (const epsilon of EPSILON_FORMS) {
    const invoke = await prepare(wfstDecode, { epsilon, beam: 10 }, { graph });
    const call = () => invoke({ logLikelihoods }, async (job) => runNow(job));
    const [{ cost, arcsVisited }] = ((await call()).outputs[0][1] as Records).rows;
    const { arcs } = reshape(original, { epsilon, distinct: false, dense: false });
    const counts = {
      "arcs %": 100 * (arcs / original.arcs - 1),
      "arcs visited": Number(arcsVisited),
    };
    rows.push({
      work: "300,000 random arcs, 200 frames",
      by: epsilon,
      ...counts,
      cost: Number(cost).toFixed(2),
    });
    calls.push(() => timeCalls(call, MILLISECONDS));
  }
  const times = await alternate(rounds, calls);
  return rows.map((row, k) => ({
    ...row,
    ms: median(times[k]) / 1000,
    ...ratio(times[0], times[k]),
  }));
}

/** Through a server with its default limits. */
async function measureSizes(): Promise<Row[]> {
  const server = await startServer({
    ...readSettings(),
    host: "127.0.0.1",
    port: 0,
    logLevel: "silent",
    devices: ["cpu"],
  });
  const post = async (query: string, body: RequestInit["body"]): Promise<void> => {
    const reply = await fetch(`${server.url}/v1/wfst/decode?${query}`, { method: "POST", body });
    const text = await reply.text();
    if (!reply.ok) throw new Error(text);
  };
  const rows: Row[] = [];
  for (const states of [10_000, 3_340_000]) {
    const [work, file] = [`${3 * states} random arcs, over HTTP`, syntheticGraph(states)];
    const form = new FormData();
    form.set("graph", new Blob([file as Uint8Array<ArrayBuffer>]));
    form.set("logLikelihoods", "[[]]");
    const start = performance.now();
    await post("", form);
    rows.push({ work, by: "sent and laid out", ms: performance.now() - start });
    const named = `graphRef=${await hashOf(file)}&beam=10&maxActive=1000&dtype=float32`;
    for (const frames of [1, 100]) {
      const body = syntheticScores(frames).data as Uint8Array<ArrayBuffer>;
      const micros = await timeCalls(
        () => post(`${named}&shape=${frames},${COLUMNS}`, body),
        5 * MILLISECONDS,
      );
      rows.push({ work, by: `named by hash, ${frames} frames`, ms: micros / 1000 });
    }
  }
  await server.close();
  return rows;
}

export async function benchWfstForms(rounds: number): Promise<Section> {
  const rows = [...(await measureForms(rounds)), ...(await measureSizes())];
  return { title: "Graph search: epsilon forms and graph size", rows };
}
