/** Refusals under a cap on memory, and the growth of time and memory below the limits. */
import { gzipSync } from "node:zlib";
import { writeNpz } from "../../api/formats/npz.ts";
import { bytesOf, ndArray } from "../../kernels/arrays/ndarray.ts";
import { SERVE, startChild, startSoftbit } from "../../test/support/child.ts";
import type { Row, Section } from "../report.ts";
import { median } from "../timing.ts";
import { makeFrames, WORKLOADS } from "../workloads.ts";
import { curl, saved } from "./client.ts";

const MIB = 1 << 20;
const WIFI = `/v1/ldpc/decode?code=${WORKLOADS.wifi.code}`;
const CAP_BYTES = 1024 * MIB;
const CAPPED = [
  ...["--max-body-bytes", "32MiB", "--max-inflated-bytes", "32MiB", "--max-output-bytes", "64MiB"],
  ...[
    "--max-in-flight-bytes",
    "256MiB",
    "--max-asset-cache-bytes",
    "64MiB",
    "--max-request-work-ms",
    "20000",
  ],
];

export async function benchCapped(): Promise<Section> {
  const frames = saved("frames", Buffer.alloc(16_000 * 1944, 5));
  const chunked = ["-H", "Transfer-Encoding: chunked"];
  const cases: [title: string, path: string, file: string, options?: string[]][] = [
    ["200 MiB, declared", WIFI, saved("long", Buffer.alloc(200 * MIB, 5))],
    ["endless, chunked", WIFI, "/dev/zero", chunked],
    [
      "gzip of 1 GiB",
      WIFI,
      saved("bomb", Buffer.concat(Array(64).fill(gzipSync(Buffer.alloc(16 * MIB))))),
    ],
    ["30 MiB of [", WIFI, saved("deep", "[".repeat(30 * MIB))],
    ["30 MiB of [],", WIFI, saved("wide", `[${"[],".repeat(10 * MIB)}[]]`)],
    ["30 MiB of 0,", WIFI, saved("zeros", `[${"0,".repeat(15 * MIB)}0]`)],
    ["outputs of 124 MB", `${WIFI}&dtype=int8&outputs=posterior`, frames],
    ["too much work", `${WIFI}&dtype=int8&algorithm=sum-product&maxIterations=1000`, frames],
    ["30 MiB, good", `${WIFI}&dtype=int8`, frames],
    ["30 MiB, good, chunked", `${WIFI}&dtype=int8&format=npz`, frames, chunked],
  ];
  const server = await startChild(["prlimit", `--data=${CAP_BYTES}`, ...SERVE, ...CAPPED]);
  const rows: Row[] = [];
  try {
    for (const [request, path, file, options = []] of cases) {
      const send = (): ReturnType<typeof curl> => curl(server.url + path, file, ...options);
      const alone = await send();
      const statuses = (await Promise.all(Array.from({ length: 40 }, send))).map(
        ({ status }) => status,
      );
      const count = (status: number): string =>
        `${statuses.filter((each) => each === status).length} × ${status}`;
      rows.push({
        request,
        alone: alone.status,
        ms: alone.milliseconds,
        "40 at once": [...new Set(statuses)].sort().map(count).join(", "),
        "peak so far, MB": server.peakMegabytes(),
      });
    }
  } finally {
    await server.stop();
  }
  return { title: `Under a cap of 1 GiB, with ${CAPPED.join(" ")}`, rows };
}

type Form = (llr: Int8Array) => Uint8Array | string;

const FORMS: [title: string, path: string, form: Form][] = [
  ["LDPC, raw", `${WIFI}&dtype=int8&format=raw`, bytesOf],
  ["LDPC, gzipped", `${WIFI}&dtype=int8&format=raw`, (llr) => gzipSync(llr, { level: 1 })],
  ["LDPC, .npz", `${WIFI}&format=npz`, (llr) => writeNpz([["llr", ndArray(llr)]])],
  ["LDPC, JSON", WIFI, (llr) => `[${llr}]`],
  ["LDPC, text", WIFI, (llr) => llr.join("\n")],
  ["Viterbi, one stream", "/v1/convolutional/decode?code=ccsds&dtype=int8&format=raw", bytesOf],
  ["Resampling, one stream", "/v1/frontend/resample?up=3&down=4&dtype=ci8&format=raw", bytesOf],
  [
    "Mixture fit",
    "/v1/gmm/fit?components=8&maxIterations=5&tolerance=0&dtype=int8&shape=-1,8",
    bytesOf,
  ],
];

/** Each size has a server of its own, since a peak cannot fall. */
async function cost(url: string, file: string): Promise<{ ms: number; megabytes: number }> {
  const server = await startSoftbit();
  try {
    const idle = server.residentMegabytes();
    const send = async (): Promise<number> => {
      const { status, milliseconds } = await curl(server.url + url, file);
      if (status !== 200) throw new Error(`${url} answered ${status}`);
      return milliseconds;
    };
    await send();
    const megabytes = server.peakMegabytes() - idle;
    return { ms: median([await send(), await send(), await send()]), megabytes };
  } finally {
    await server.stop();
  }
}

export async function benchGrowth(): Promise<Section> {
  const { int8 } = await makeFrames(WORKLOADS.wifi, 1000);
  const tenfold = new Int8Array(Buffer.alloc(10 * int8.length, bytesOf(int8)));
  const rows: Row[] = [];
  for (const [request, path, form] of FORMS) {
    const usual = await cost(path, saved("body", form(int8)));
    const large = await cost(path, saved("body", form(tenfold)));
    rows.push({
      request,
      ms: usual.ms,
      "× 10, ms": large.ms,
      "time ratio": large.ms / usual.ms,
      MB: usual.megabytes,
      "× 10, MB": large.megabytes,
      "memory ratio": large.megabytes / usual.megabytes,
    });
  }
  return { title: "1.9 million values, and ten times as many. Target: ratios of 10 or less", rows };
}
