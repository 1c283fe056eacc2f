/** Seeded noise with which a device proves itself. On noise, any slip changes the best path. */
import type { Job, Plan } from "../../job.ts";
import { uniforms } from "../../random/seeded.ts";
import { SOURCES } from "../plan.ts";

/** Longer input repeats itself after this prime, which keeps the event loop's work small. */
const PERIOD = 4099;
const FEW_STAGES = 512;

export function decoderTrial(plan: Plan): Job {
  const { bytes, more, stages } = plan.settings;
  const source = Object.keys(SOURCES)[plan.settings.source];
  const items = stages <= FEW_STAGES ? 4 : 2;
  const uniform = uniforms(stages);
  const stream = new Uint8Array(items * bytes + more);
  const values = source === "float32" ? new Float32Array(stream.buffer) : stream;
  for (let at = 0; at < Math.min(values.length, PERIOD); at++) {
    if (source === "float32") values[at] = (uniform() - 0.5) * 40 ** Math.sin(at / 100);
    else values[at] = uniform() * (source === "bits" ? 2 : 256);
  }
  for (let done = PERIOD; done < values.length; done *= 2) values.copyWithin(done, 0, done);
  return { plan, items, inputs: { llr: stream, next: stream.subarray(more) } };
}
