/** Small operations that show what the framework handed them, with no algorithm in the way. */
import { z } from "zod";
import { refuse } from "../../handlers/errors.ts";
import { type AssetSpec, defineOperation, type Operation } from "../../handlers/operation.ts";
import { convert } from "../../kernels/arrays/convert.ts";
import { elementsOf, ndArray } from "../../kernels/arrays/ndarray.ts";

export const loads = { count: 0 };

const table: AssetSpec<string> = {
  description: "Anything. It is kept as its form and contents.",
  schema: z.array(z.number()),
  async load(source, field) {
    loads.count++;
    if (source.form === "array") return `array ${source.dtype} ${source.shape}`;
    if (source.form === "json") return `json ${JSON.stringify(source.value)}`;
    const text = Buffer.from(source.bytes).toString();
    return text === "broken" ? refuse(field, `${field} is broken.`) : `file ${text}`;
  },
  size: (text) => text.length,
};

const echo = defineOperation({
  path: "echo",
  summary: "Returns its LLRs",
  description: "",
  parameters: {
    n: z.array(z.int().min(1)).optional(),
    rule: z.enum(["min-sum", "sum-product", "16"]).default("min-sum"),
    graph: z.union([z.literal(1), z.literal(2)]).optional(),
    alpha: z.number().gt(0).max(1).optional(),
    stop: z.boolean().default(true),
  },
  assets: { table },
  inputs: { llr: { kind: "llr", shape: ["...", "n"], description: "Any LLRs." } },
  state: "Any text.",
  outputs: {
    values: { dtype: "float32", shape: ["...", "n"], description: "The LLRs." },
    ok: { dtype: "bool", shape: ["..."], description: "Whether the first LLR is positive." },
    length: { dtype: "int32", shape: [], description: "n.", optional: true },
    seen: { dtype: "state", shape: [], description: "The settings, as JSON.", optional: true },
    state: { dtype: "state", shape: [], description: "The state and a plus.", optional: true },
  },
  example: { request: { llr: [2] }, reply: { values: [2] } },
  configure: ({ parameters, assets, positiveLlr }) => ({
    sizes: { ...(parameters.n && { n: parameters.n }) },
    async run({ inputs: { llr }, items, sizes, state = "" }) {
      const values = Float32Array.from(elementsOf({ ...llr, shape: [] }) as Float32Array);
      const ok = Uint8Array.from({ length: items }, (_, at) => +(values[at * sizes.n] > 0));
      const seen = JSON.stringify({ ...parameters, ...assets, positiveLlr });
      return { outputs: { values, ok, length: sizes.n, seen, state: `${state}+` } };
    },
  }),
});

const bits = defineOperation({
  path: "bits",
  summary: "Returns its bits",
  description: "",
  parameters: { k: z.int().min(1).describe("Bits in a frame.") },
  inputs: { bits: { kind: "bits", shape: ["...", "k"], description: "Any bits." } },
  outputs: { copy: { dtype: "bits", shape: ["...", "k"], description: "The bits." } },
  example: { request: { k: 1, bits: [1] }, reply: { copy: [1] } },
  configure: ({ parameters: { k } }) => ({
    sizes: { k },
    run: async ({ inputs }) => ({ outputs: { copy: inputs.bits.data } }),
  }),
});

/** Lets a test hold a request inside its handler, and see what became of its job. */
export class Gate {
  readonly entered: Promise<void>;
  readonly outcome: Promise<unknown>;
  readonly opened: Promise<void>;
  enter!: () => void;
  open!: () => void;
  finish!: (outcome: unknown) => void;

  constructor() {
    this.entered = new Promise((resolve) => {
      this.enter = resolve;
    });
    this.opened = new Promise((resolve) => {
      this.open = resolve;
    });
    this.outcome = new Promise((resolve) => {
      this.finish = resolve;
    });
  }
}

const gates: Gate[] = [];

/** The gate at which the next request to `held` will wait. */
export function nextGate(): Gate {
  gates.push(new Gate());
  return gates[gates.length - 1];
}

const held = defineOperation({
  path: "held",
  summary: "Waits at the next gate, then runs jobs of a MiB each on the pool",
  description: "",
  parameters: { jobs: z.int().default(1) },
  inputs: { llr: { kind: "llr", shape: ["...", "n"], description: "Any LLRs." } },
  outputs: { first: { dtype: "int32", shape: [], description: "The first byte of llr." } },
  example: { request: { llr: [2] }, reply: {} },
  configure: ({ parameters }) => ({
    sizes: {},
    async run({ inputs, submit }) {
      const gate = gates.shift();
      gate?.enter();
      await gate?.opened;
      const work = ndArray(new Float32Array(1 << 18));
      const jobs = Array.from({ length: parameters.jobs }, () => convert(work, "llr", submit));
      const all = Promise.all(jobs);
      all.then(() => gate?.finish("ran"), gate?.finish ?? (() => {}));
      await all;
      return { outputs: { first: inputs.llr.data[0] } };
    },
  }),
});

export const PROBES: readonly Operation[] = [echo, bits, held];
