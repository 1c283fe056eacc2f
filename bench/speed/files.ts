/** How fast each form of body becomes an array, and what the worst bodies of the largest size cost. */
import { gzipSync } from "node:zlib";
import { parseBody } from "../../api/formats/body.ts";
import { layoutOf } from "../../api/formats/layout.ts";
import { writeMat } from "../../api/formats/mat-write.ts";
import { InputError } from "../../handlers/errors.ts";
import { ldpcDecode } from "../../handlers/ldpc/decode.ts";
import { readTextArray } from "../../handlers/text-array/read.ts";
import { ndArray } from "../../kernels/arrays/ndarray.ts";
import type { Section } from "../report.ts";

const [FRAMES, LENGTH] = [512, 1944];
const LARGEST_BYTES = 256 << 20;
const MIB = 1 << 20;

/** The bytes of the array that the body gives, or the limit or cause that refuses it. */
function read(body: Uint8Array, contentType = ""): number | string {
  try {
    const context = { layout: layoutOf(ldpcDecode), contentType, hasDtype: false, hasShape: false };
    const { inputs, assets } = parseBody(body, context);
    const sent = inputs.get("llr") ?? assets?.get("parityCheck") ?? new Uint8Array();
    if ("text" in sent)
      return readTextArray(sent.text, "llr", { holds: "real", single: true }).array.data.length;
    return ("data" in sent ? sent.data : sent).length;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return /max[A-Z]\w+/.exec(error.message)?.[0] ?? "refused";
  }
}

function cpuMs(work: () => unknown, rounds: number): number {
  let least = Infinity;
  for (let round = 0; round < rounds; round++) {
    const start = process.cpuUsage();
    work();
    const { user, system } = process.cpuUsage(start);
    least = Math.min(least, (user + system) / 1000);
  }
  return least;
}

export async function benchFiles(rounds: number): Promise<Section> {
  const values = Float64Array.from({ length: FRAMES * LENGTH }, (_, at) => 9 * Math.sin(at));
  const frames = Array.from({ length: FRAMES }, (_, at) => [
    ...values.subarray(at * LENGTH, (at + 1) * LENGTH),
  ]);
  const short = frames.map((frame) => frame.map((value) => Number(value.toFixed(3))));
  const mat = writeMat({ outputs: [["llr", ndArray(values, [LENGTH, FRAMES])]] });
  const bodies = {
    "JSON, 17 digits": Buffer.from(JSON.stringify({ llr: frames })),
    "JSON, 3 decimals": Buffer.from(JSON.stringify({ llr: short })),
    "CSV, 17 digits": Buffer.from(frames.join("\n")),
    "CSV, 3 decimals": Buffer.from(short.join("\n")),
    ".mat": mat,
    ".mat.gz": gzipSync(mat),
  };
  const rows = [];
  for (const [body, bytes] of Object.entries(bodies)) {
    const ms = cpuMs(() => read(bytes), rounds);
    const peer = body.startsWith("JSON")
      ? cpuMs(() => JSON.parse(bytes.toString()), rounds)
      : undefined;
    const perValue = (each: number): number => (1e6 * each) / values.length;
    rows.push({
      body,
      MiB: bytes.length / MIB,
      "ns a value": perValue(ms),
      "JSON.parse alone": peer && perValue(peer),
    });
  }
  return { title: `Reading ${FRAMES} frames of ${LENGTH} LLRs, in CPU time`, rows };
}

const PART = '--b\r\nContent-Disposition: form-data; name="x"\r\n\r\n1\r\n';
const OCTAVE =
  `# name: llr\n# type: matrix\n# rows: 1\n# columns: ${LARGEST_BYTES / 2 - 32}\n`.padEnd(64);
const WORST: readonly (readonly [start: string, unit: string, end: string])[] = [
  ["[", "0,", "0]"],
  ["[", "[],", "[]]"],
  ["[", "[0],", "[0]]"],
  ["[", '"0",', "0]"],
  ["[", "1e999,", "0]"],
  ["[", "false,", "0]"],
  ['{"code":[', "{},", "{}]}"],
  ["", "0,", "0"],
  ["", "0\n", "0"],
  ["", "1i ", "0"],
  ["", "\n", "0"],
  ["", "#\n", "0"],
  ["", "1", ""],
  [OCTAVE, "0 ", ""],
  ["", PART, "--b--\r\n"],
];

export async function benchWorstFiles(): Promise<Section> {
  const rows = [];
  for (const [start, unit, end] of WORST) {
    const units = Math.floor((LARGEST_BYTES - start.length - end.length) / unit.length);
    const body = Buffer.concat([
      Buffer.from(start),
      Buffer.alloc(units * unit.length, unit),
      Buffer.from(end),
    ]);
    let outcome: number | string = 0;
    const ms = cpuMs(() => {
      outcome = read(body, unit === PART ? "multipart/form-data; boundary=b" : "");
    }, 1);
    rows.push({
      body: JSON.stringify(start.slice(0, 12) + unit.slice(0, 12).repeat(2)),
      "CPU s": ms / 1000,
      "array MiB, or refusal": typeof outcome === "number" ? Math.round(outcome / MIB) : outcome,
      "heap MiB": Math.round(process.memoryUsage().heapUsed / MIB),
    });
  }
  return { title: "Bodies of 256 MiB that repeat one tiny value", rows };
}
