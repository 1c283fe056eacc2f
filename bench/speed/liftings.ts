/** How well each 5G lifting size and some of the catalogue's short LDPC codes fill the vector lanes. */
import { LIFTING_SIZES, MAX_LIFTING_SIZE } from "../../handlers/nr/base-graphs.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import { awgn, noiseVariance, Random, toInt8 } from "../../test/support/channel.ts";
import { codeLink, type Link, nrLink } from "../../test/support/link.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median, ratio, timeCalls } from "../timing.ts";

const SHORT_CODES = [
  ...["wifi-648-324", "wifi-648-540", "wifi-1296-648", "wifi-1944-972"],
  ...["wimax-576-288", "wimax-1056-528", "wimax-1632-816", "wimax-2304-1152"],
  ...["ccsds-128-64", "ccsds-256-128", "ccsds-512-256", "ccsds-2048-1024", "dvbs2-short-1/2"],
];
const ITERATIONS = 6;
const BATCH_BITS = 2 ** 18;

interface Timers {
  readonly z: number;
  /** Picoseconds for one edge in one iteration, the whole call included. */
  batch(): Promise<number>;
  lone(): Promise<number>;
}

function timersOf(link: Link): Timers {
  const options = { maxIterations: ITERATIONS, earlyStop: false };
  const plan = link.decoder(options, { dtype: "int8", packed: true });
  const z = Number(plan.settings.z);
  const updates = ITERATIONS * z * plan.tables.column.length;
  const frames = 64 * Math.ceil(BATCH_BITS / link.n / 64);
  const random = new Random(1);
  const sent = link.encode(random.bits(frames * link.k));
  const llr = toInt8(awgn(sent, noiseVariance(4, link.k / link.n), random), 4);
  const timer = (items: number) => async (): Promise<number> => {
    const job = { plan, items, inputs: { llr: llr.subarray(0, items * link.n) } };
    return (1e6 * (await timeCalls(() => runNow(job), 15))) / items / updates;
  };
  return { z, batch: timer(frames), lone: timer(1) };
}

export async function benchLiftings(rounds: number): Promise<Section> {
  const lifted = (z: number): Link => nrLink(1, 22 * z, 66 * z);
  const largest = timersOf(lifted(MAX_LIFTING_SIZE));
  const rows: Row[] = [];
  const measure = async (code: string, link: Link): Promise<void> => {
    const { z, batch, lone } = timersOf(link);
    const [base, many, one] = await alternate(rounds, [largest.batch, batch, lone]);
    rows.push({
      code,
      Z: z,
      "batch, ps": median(many),
      "over Z = 384": ratio(many, base).ratio,
      "lone, ps": median(one),
      "lone over that batch": ratio(one, base).ratio,
    });
  };
  for (const z of LIFTING_SIZES) await measure("5G BG1, rate 1/3", lifted(z));
  for (const code of SHORT_CODES) await measure(code, await codeLink(code));
  return { title: `LDPC on one core: time per edge and iteration, of ${ITERATIONS}`, rows };
}
