/** Round trips through the LDPC families. */

import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { uniforms } from "../../kernels/random/seeded.ts";
import { Recorder, type Sample, type Settings } from "./sample.ts";

/** Bits go through a family's `encode`, a channel and its `decode`, and must come back. */
interface RoundTrip {
  readonly title: string;
  readonly family: string;
  readonly bits: number;
  readonly frames?: number;
  readonly code: Settings;
  readonly encoder?: Settings;
  readonly decoder?: Settings;
}

const wifi = (title: string, decoder: Settings): RoundTrip => ({
  title: `Wi-Fi, ${title}`,
  family: "ldpc",
  bits: 972,
  code: { code: "wifi-1944-972" },
  decoder,
});

const ROUND_TRIPS: readonly RoundTrip[] = [
  // Enough frames that their LLRs are checked by a job too.
  { ...wifi("int8", {}), frames: 40 },
  wifi("int16, flooding", { precision: "int16", schedule: "flooding" }),
  wifi("float32", { precision: "float32" }),
  wifi("shuffled", { schedule: "shuffled" }),
  wifi("sum-product", { algorithm: "sum-product" }),
  { title: "CCSDS (128, 64)", family: "ldpc", bits: 64, code: { code: "ccsds-128-64" } },
  { title: "DVB-S2 short 1/2", family: "dvbs2", bits: 7032, code: { code: "dvbs2-short-1/2" } },
  {
    title: "5G block, rate 2/3",
    family: "nr/ldpc",
    bits: 8448,
    code: { baseGraph: 1, k: 8448, modulationOrder: 4 },
    encoder: { e: 12672 },
  },
  {
    title: "5G transport block",
    family: "nr/transport-block",
    bits: 4480,
    code: { size: 4480, targetRate: 0.25, modulationOrder: 2, rnti: 1, scramblingId: 2 },
    encoder: { g: 9002 },
  },
];

async function record(trip: RoundTrip): Promise<Sample[]> {
  const { title, family, frames = 2 } = trip;
  const recorder = new Recorder(title);
  const uniform = uniforms(1);
  const bits = Uint8Array.from({ length: frames * trip.bits }, () => 2 * uniform());
  const sent = await recorder.call(
    `${family}/encode`,
    { ...trip.code, ...trip.encoder },
    ndArray(bits, [frames, trip.bits]),
  );
  // About 1 bit in 25 arrives wrong.
  const llr = Float32Array.from(sent.data, (bit) => (1 - 2 * bit) * (8 * uniform() - 0.3));
  const decoded = await recorder.call(
    `${family}/decode`,
    { ...trip.code, ...trip.decoder },
    ndArray(llr, sent.shape),
  );
  recorder.expect(decoded, bits);
  return recorder.samples;
}

/** The decoder under every round trip, and each other kernel under the first that uses it. */
export async function ldpcSamples(): Promise<Sample[]> {
  const samples: Sample[] = [];
  for (const trip of ROUND_TRIPS) {
    for (const sample of await record(trip)) {
      const { kernel } = sample.job.plan;
      const known = samples.some(({ job }) => job.plan.kernel === kernel);
      if (!known || kernel === "ldpc/decode") samples.push(sample);
    }
  }
  return samples;
}
