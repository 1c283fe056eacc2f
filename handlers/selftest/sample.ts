/** Jobs for the self-test, recorded from operations as they run. */
import { bytesOf, type NdArray } from "../../kernels/arrays/ndarray.ts";
import type { Job, Submit } from "../../kernels/job.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import { OPERATIONS } from "../index.ts";
import { prepare } from "../invoke.ts";
import type { AssetSource, Operation } from "../operation.ts";

export type Settings = Readonly<Record<string, unknown>>;

export interface Sample {
  readonly title: string;
  readonly job: Job;
}

/** With inputs of its own, since an operation may write over its job's. */
function snapshot(job: Job): Job {
  const copies = Object.entries(job.inputs).map(([port, view]) => [
    port,
    view && new Uint8Array(bytesOf(view)),
  ]);
  return { ...job, inputs: Object.fromEntries(copies) };
}

/** Calls operations on the baseline instruction set, and keeps the first job of each kernel. */
export class Recorder {
  readonly #title: string;
  readonly #samples = new Map<string, Sample>();

  constructor(title: string) {
    this.#title = title;
  }

  get samples(): Sample[] {
    return [...this.#samples.values()];
  }

  /** Returns the first output. A lone array is the first input. */
  async call(
    path: string,
    settings: Settings,
    inputs: NdArray | Record<string, NdArray>,
    assets: Readonly<Record<string, AssetSource>> = {},
  ): Promise<NdArray> {
    const operation = OPERATIONS.find((each) => each.path === path) as Operation;
    const submit: Submit = async (job) => {
      if (!this.#samples.has(job.plan.kernel))
        this.#samples.set(job.plan.kernel, { title: this.#title, job: snapshot(job) });
      return runNow(job, "baseline");
    };
    const named = "dtype" in inputs ? { [Object.keys(operation.inputs)[0]]: inputs } : inputs;
    const invoke = await prepare(operation, settings, assets);
    const { outputs, failed } = await invoke(named as Record<string, NdArray>, submit);
    if (failed > 0) throw new Error(`${this.#title} failed in ${path} on the CPU.`);
    return outputs[0][1] as NdArray;
  }

  expect(actual: NdArray, expected: Uint8Array): void {
    if (Buffer.compare(actual.data, expected) === 0) return;
    throw new Error(`${this.#title} came back wrong on the CPU.`);
  }
}
