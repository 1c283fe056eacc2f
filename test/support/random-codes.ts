/** Small random decoding jobs that reach every corner of the kernel's layouts. */
import { CRCS } from "../../kernels/crc/polynomials.ts";
import { DEFAULT_OPTIONS } from "../../kernels/ldpc/options.ts";
import { decodePlan } from "../../kernels/ldpc/plan.ts";
import { awgn, Random, toInt8 } from "./channel.ts";

const LIFTINGS = [1, 2, 3, 7, 16, 17, 24, 27, 33, 40, 64, 67, 81, 96, 130];

export function randomCode(random, { staircase = random.below(3) === 0 } = {}) {
  const z = LIFTINGS[random.below(LIFTINGS.length)];
  const layers = 2 + random.below(4);
  const plain = 3 + random.below(random.below(4) ? 8 : 30);
  const columns = plain + (staircase ? layers : 0);
  const rows = Array.from({ length: layers }, (_, layer) => {
    const edges = new Set([random.below(z), z + random.below(z)]);
    for (let extra = random.below(plain + 2); extra > 0; extra--)
      edges.add(random.below(plain * z));
    if (staircase) {
      edges.add((plain + layer) * z);
      edges.add(layer > 0 ? (plain + layer - 1) * z : columns * z - 1);
    }
    return [...edges].sort((a, b) => a - b);
  });
  const length = columns * z;
  const punctured = random.below(2) * random.below(z + 1);
  const k = 1 + random.below(length / 2);
  const layerStart = [0];
  for (const row of rows) layerStart.push(layerStart.at(-1) + row.length);
  const id = `random-${random.words(2).join("")}`;
  return {
    id,
    graph: {
      id,
      z,
      columns,
      layerStart: Int32Array.from(layerStart),
      column: Int32Array.from(rows.flat(), (edge) => Math.floor(edge / z)),
      shift: Int32Array.from(rows.flat(), (edge) => edge % z),
      staircase,
    },
    sent: Int32Array.of(0, 1, 1 + punctured, length - 1 - punctured),
    info: random.below(2) ? Int32Array.of(0, k) : Int32Array.of(length - 1, 1, 0, k - 1),
    n: length - punctured,
    k,
  };
}

function randomRecovery(random, { graph: { z, columns } }) {
  const bufferLength = (columns - 2) * z - random.below(z);
  const modulationOrder = [1, 2, 4, 6, 8, 10][random.below(6)];
  const fillerEnd = 2 * z + random.below(bufferLength);
  return {
    e: modulationOrder * (1 + random.below((1.5 * bufferLength) / modulationOrder)),
    modulationOrder,
    start: random.below(bufferLength),
    bufferLength,
    fillerStart: fillerEnd - random.below(2 * z),
    fillerEnd,
    harqIn: random.below(3) === 0,
    harqOut: random.below(2) === 0,
  };
}

/** Noisy all-zero words of mixed quality and scale, so that frames stop at different times. */
function randomLlrs(random, items, length, dtype, sign) {
  const llr = dtype === "int8" ? new Int8Array(items * length) : new Float32Array(items * length);
  for (let item = 0; item < items; item++) {
    const gain = sign * [1, 1, 0.1, 30][random.below(4)];
    const frame = awgn(new Uint8Array(length), 0.1 + random.uniform() ** 2, random);
    for (let i = random.below(4); i > 0; i--) frame[random.below(length)] = [0, Infinity][i % 2];
    llr.set(dtype === "int8" ? toInt8(frame, 4 * gain) : frame.map((x) => x * gain), item * length);
  }
  return llr;
}

export function randomDecodeJob(
  seed,
  chosen,
  { recovers = false, mostItems = 70, leastItems = 1 } = {},
) {
  const random = new Random(seed);
  const flip = () => random.below(2) === 1;
  const code = randomCode(random, recovers ? { staircase: false } : {});
  const recovery = recovers ? randomRecovery(random, code) : undefined;
  const dtype = flip() ? "int8" : "float32";
  const positiveLlr = random.below(2);
  const options = {
    ...DEFAULT_OPTIONS,
    maxIterations: 1 + random.below(6),
    earlyStop: random.below(4) > 0,
    alpha: 0.5 + random.uniform() / 2,
    beta: [undefined, undefined, 0.4, 300][random.below(4)],
    scale: [undefined, undefined, undefined, 8][random.below(4)],
    ...chosen,
  };
  const plan = decodePlan({
    code,
    options,
    dtype,
    positiveLlr,
    packed: flip(),
    codeword: !recovers && flip(),
    posterior: !recovers && random.below(4) > 0,
    recovery,
    crc: recovers && flip() ? CRCS["16"] : undefined,
  });
  const length = recovery?.e ?? code.n;
  const items =
    leastItems +
    random.below(Math.min(mostItems, 6000 / (code.graph.z * code.graph.column.length)));
  const llr = randomLlrs(random, items, length, dtype, positiveLlr ? -1 : 1);
  const harqIn = recovery?.harqIn
    ? randomLlrs(random, items, recovery.bufferLength, "float32", 1).fill(0, 0, 2 * code.graph.z)
    : undefined;
  return { plan, items, inputs: { llr, harqIn } };
}
