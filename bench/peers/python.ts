/** The Python peers. They share one process, since importing some of them takes many seconds. */
import type { Peer } from "../cases/case.ts";
import { type Files, type Missing, pythonWith, startPython, type Worker } from "./worker.ts";

let host: Worker | undefined;

export function closePython(): void {
  host?.close();
  host = undefined;
}

type Task = (name: string, args: object, files: Files, items?: number) => Peer;

/** The tasks of a script of this folder, which needs `module`. Each replaces the one before it. */
function tasksOf(library: string, module: string, script: string): Task {
  let python: Promise<string | Missing> | undefined;
  return (name, args, files, items) => ({
    items,
    async start() {
      python ??= pythonWith(module);
      const found = await python;
      if (typeof found !== "string") return found;
      const worker = host ?? (await startPython("Python", "numpy", "host.py", []));
      if ("missing" in worker) return worker;
      host = worker;
      for (const [file, content] of Object.entries(files)) await worker.write(file, content);
      const {
        version,
        ways = [],
        missing,
      } = await worker.send(`load ${script} ${name} ${JSON.stringify(args)}`);
      return missing ? { missing } : { ...worker, name: `${library} ${version}`, ways, close() {} };
    },
  });
}

export const ldpc = tasksOf("ldpc", "ldpc", "ldpc_tasks");
export const numpy = tasksOf("NumPy", "numpy", "numpy_tasks");
export const scipy = tasksOf("SciPy", "scipy", "scipy_tasks");
export const sionna = tasksOf("Sionna", "sionna", "sionna_tasks");
export const sklearn = tasksOf("scikit-learn", "sklearn", "sklearn_tasks");
export const kaldi = tasksOf("Kaldi", "kaldiio", "kaldi_tasks");
export const kaldiDecoder = tasksOf("kaldi-decoder", "kaldi_decoder", "kaldi_decoder_tasks");
