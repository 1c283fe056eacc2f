/** Whether two devices gave the same answer, as far as a plan asks. */
import { aligned } from "../arrays/ndarray.ts";
import type { JobOutputs, Plan } from "../job.ts";

function floatsOf(bytes: Uint8Array): Float32Array {
  const { buffer, byteOffset, length } = aligned(bytes, 4);
  return new Float32Array(buffer, byteOffset, length / 4);
}

function isClose(expected: Uint8Array, actual: Uint8Array, bytes: number, within: number): boolean {
  const [wanted, got] = [floatsOf(expected), floatsOf(actual)];
  for (let start = 0; start < wanted.length; start += bytes / 4) {
    let [largest, error] = [1, 0];
    for (let at = start; at < start + bytes / 4; at++) {
      if (wanted[at] === got[at] && !Number.isFinite(wanted[at])) continue;
      largest = Math.max(largest, Math.abs(wanted[at]));
      error = Math.max(error, Math.abs(wanted[at] - got[at]));
    }
    if (!(error <= within * largest)) return false;
  }
  return true;
}

/** The first output that differs. `actual` may hold the expected items several times over. */
export function firstDisagreement(
  plan: Plan,
  expected: JobOutputs,
  actual: JobOutputs,
): string | undefined {
  return Object.keys(expected).find((port) => {
    const [wanted, got] = [expected[port], actual[port]];
    const tolerance = plan.tolerances?.[port];
    if (wanted.length === 0 || tolerance === Infinity) return false;
    const first = got.subarray(0, wanted.length);
    const firstAgrees =
      Buffer.compare(first, wanted) === 0 ||
      (tolerance !== undefined && isClose(wanted, first, plan.outputs[port], tolerance));
    // One device must give an item the same bytes wherever it stands in a batch.
    return !firstAgrees || !Buffer.alloc(got.length, first).equals(got);
  });
}
