/** Interleaved CCSDS frames with as many errors as they can take, some of them erased. */
import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { Recorder, type Sample } from "./sample.ts";

export async function reedSolomonSamples(): Promise<Sample[]> {
  const recorder = new Recorder("Reed-Solomon, CCSDS (255, 223)");
  const code = { code: "ccsds-255-223", depth: 5 };
  const data = Uint8Array.from({ length: 4 * 5 * 223 }, (_, i) => (i * i) % 251);
  const sent = await recorder.call("reed-solomon/encode", code, ndArray(data));
  const received = ndArray(sent.data.map((byte, i) => (i % 13 === 0 ? ~byte : byte)));
  const erasures = ndArray(sent.data.map((_, i) => Number(i % 26 === 0)));
  recorder.expect(await recorder.call("reed-solomon/decode", code, { received, erasures }), data);
  return recorder.samples;
}
