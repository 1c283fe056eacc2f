/** Ten minutes of every operation, with mistakes, large bodies, new assets and clients that leave. */
import { setTimeout } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { gzipSync } from "node:zlib";
import { OPERATIONS } from "../../handlers/index.ts";
import { Random } from "../../test/support/channel.ts";
import { startSoftbit } from "../../test/support/child.ts";
import type { Row, Section } from "../report.ts";
import { median } from "../timing.ts";
import { makeFrames, WORKLOADS } from "../workloads.ts";

const MINUTES = 10;
const CLIENTS = 8;
const PAUSE_MS = 20;
/** The asset cache is filled first, so that its growth does not pass for a leak. */
const CACHED_ASSETS = 4096;

export async function benchSoak(): Promise<Section> {
  const server = await startSoftbit();
  const int8 = new Int8Array((await makeFrames(WORKLOADS.wifi, 200)).int8);
  const [text, gzipped] = [`[${int8.subarray(0, 40 * 1944)}]`, gzipSync(int8)];
  const wifi = `ldpc/decode?code=${WORKLOADS.wifi.code}`;
  const random = new Random(1);
  const firstReplies = new Map<string, unknown>();

  const post = (path: string, body: BodyInit, signal?: AbortSignal): Promise<Response> =>
    fetch(`${server.url}/v1/${path}`, { method: "POST", body, signal });
  const answers = async (status: number, path: string, body: BodyInit): Promise<boolean> => {
    const reply = await post(path, body);
    await reply.arrayBuffer();
    return reply.status === status;
  };
  const example = async (): Promise<boolean> => {
    const { path, example } = OPERATIONS[random.below(OPERATIONS.length)];
    const reply = await post(path, JSON.stringify(example.request));
    const body = await reply.json();
    if (!firstReplies.has(path)) firstReplies.set(path, body);
    return reply.ok && isDeepStrictEqual(body, firstReplies.get(path));
  };
  const newMatrix = (): Promise<boolean> => {
    const base = [0, 1, 2].map(() => Array.from({ length: 6 }, () => random.below(64)));
    const body = { parityCheck: { z: 64, base }, llr: [...int8.subarray(0, 384)] };
    return answers(200, "ldpc/decode", JSON.stringify(body));
  };
  const leaves = (): Promise<boolean> =>
    post(`${wifi}&dtype=int8&earlyStop=false`, int8, AbortSignal.timeout(random.below(5)))
      .then(async (reply) => reply.ok && (await reply.arrayBuffer()).byteLength > 0)
      .catch((error) => error.name === "TimeoutError" || error.name === "AbortError");
  const kinds = [
    ...Array<() => Promise<boolean>>(12).fill(example),
    newMatrix,
    leaves,
    () =>
      answers(200, `${wifi}&dtype=int8&maxIterations=${5 + random.below(500)}&format=npz`, int8),
    () => answers(200, `${wifi}&dtype=int8&format=raw`, gzipped),
    () => answers(200, wifi, text),
    () => answers(400, `${wifi}&unknown${random.below(1e9)}=1`, "[1]"),
  ];

  for (let count = 0; count < CACHED_ASSETS; count++) await newMatrix();
  let [requests, wrong, isOver] = [0, 0, false];
  const clients = Array.from({ length: CLIENTS }, async () => {
    for (; !isOver; requests++) {
      if (!(await kinds[random.below(kinds.length)]().catch(() => false))) wrong++;
      await setTimeout(PAUSE_MS);
    }
  });
  const rows: Row[] = [];
  for (let minute = 1; minute <= MINUTES; minute++) {
    const [sizes, heaps, buffers]: number[][] = [[], [], []];
    while (sizes.length < 60) {
      await setTimeout(1000);
      const metrics = await (await fetch(`${server.url}/metrics`)).text();
      const megabytes = (name: string): number =>
        Number(new RegExp(`^nodejs_${name}_bytes (\\d+)`, "m").exec(metrics)?.[1]) / 1e6;
      sizes.push(server.residentMegabytes());
      heaps.push(megabytes("heap_size_used"));
      buffers.push(megabytes("external_memory"));
    }
    rows.push({
      minute,
      requests,
      wrong,
      "median, MB": median(sizes),
      "most, MB": Math.max(...sizes),
      "least heap, MB": Math.min(...heaps),
      "median buffers, MB": median(buffers),
    });
  }
  isOver = true;
  await Promise.all(clients);
  await server.stop();
  return { title: "Resident memory under a mixed load. Target: flat", rows };
}
