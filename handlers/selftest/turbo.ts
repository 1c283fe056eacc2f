/** Blocks with filler and a CRC through the turbo code at rate 1/2, with some bits wrong. */
import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { Recorder, type Sample } from "./sample.ts";

const BLOCKS = 3;

export async function turboSamples(): Promise<Sample[]> {
  const recorder = new Recorder("LTE turbo, K = 2112");
  const code = { k: 2100, e: 4200 };
  const bits = Uint8Array.from({ length: BLOCKS * code.k }, (_, i) => (i % 11) & 1);
  const sent = await recorder.call("turbo/encode", code, ndArray(bits));
  const llr = Int8Array.from(sent.data, (bit, i) => (1 - 2 * bit) * (i % 13 === 0 ? -3 : 8));
  recorder.expect(await recorder.call("turbo/decode", code, ndArray(llr)), bits);
  return recorder.samples.filter(({ job }) => job.plan.kernel.startsWith("turbo"));
}
