/** Joins the outputs of a call's pieces, and writes them as one request's reply would hold them. */
import { dirname } from "node:path";
import { buffer } from "node:stream/consumers";
import { Zip, ZipPassThrough } from "fflate";
import type { TypedOutput } from "../../handlers/outputs.ts";
import {
  DTYPE_BYTES,
  elementsOf,
  type NdArray,
  ndArray,
  product,
} from "../../kernels/arrays/ndarray.ts";
import { npyHeader, writeNpy } from "../formats/npy.ts";
import { encodeBody } from "../formats/reply.ts";
import type { Arrays } from "./caller.ts";
import type { Request } from "./request.ts";
import { Spool } from "./spool.ts";
import type { Target } from "./targets.ts";
import { CommandError, PIPE } from "./terminal.ts";

/**
 * How an output's pieces combine: along their first or their last axis, as the sum or the least of
 * their one value, or by the latest standing for all.
 */
export type Join = "first-axis" | "last-axis" | "sum" | "least" | "latest";

export interface Joining {
  /** The outputs that a target without a name takes. */
  readonly reply: readonly string[];
  /** By default `latest`. */
  readonly joins?: Readonly<Record<string, Join>>;
  /** The batch axes that the pieces' first axis runs through, if they are several. */
  readonly leading?: readonly number[] | undefined;
}

/** fflate writes no ZIP64, and a MAT-file's lengths have 32 bits. JSON takes several bytes a value. */
const MOST_BYTES = { npz: 2 ** 32 - 2 ** 16, mat: 2 ** 31, json: 2 ** 28 } as const;

export class Collector {
  readonly #request: Request;
  readonly #joining: Joining;
  /** A spooled or streamed array has its shape so far, and no data. */
  readonly #values = new Map<string, NdArray | string>();
  readonly #spools = new Map<string, Spool>();
  readonly #streamed = new Set<Target>();

  constructor(request: Request, joining: Joining) {
    this.#request = request;
    this.#joining = joining;
  }

  async add(arrays: Arrays): Promise<void> {
    for (const [name, value] of arrays) {
      const join = this.#joining.joins?.[name] ?? "latest";
      const before = this.#values.get(name) as NdArray | undefined;
      if (typeof value === "string" || join === "latest") {
        this.#values.set(name, value);
      } else if (join === "least") {
        this.#values.set(name, before?.data[0] === 0 ? before : value);
      } else if (join === "sum") {
        const sum = Number(elementsOf(value)[0]) + Number(before ? elementsOf(before)[0] : 0);
        this.#values.set(name, ndArray(Int32Array.of(sum), value.shape));
      } else {
        const axis = join === "first-axis" ? 0 : value.shape.length - 1;
        const shape = value.shape.with(axis, value.shape[axis] + (before?.shape[axis] ?? 0));
        this.#values.set(name, { dtype: value.dtype, shape, data: new Uint8Array(0) });
        await this.#append(name, value.data, product(value.shape.slice(0, axis)));
      }
    }
    for (const target of this.#request.targets) this.#checkSize(target);
  }

  async finish(warnings: readonly string[]): Promise<void> {
    for (const target of this.#request.targets) {
      if (this.#streamed.has(target)) continue;
      const names = this.#namesOf(target);
      if (target.format === "npz") await this.#writeNpz(target, names);
      else if (target.format === "json" || target.format === "mat") {
        await target.write(await this.#encode(target.format, names, warnings));
      } else {
        for await (const bytes of this.#file(names[0], target.format)) await target.write(bytes);
      }
    }
  }

  async close(): Promise<void> {
    for (const spool of this.#spools.values()) await spool.close();
  }

  #namesOf({ output, holdsOne }: Target): readonly string[] {
    return output ? [output] : this.#joining.reply.slice(0, holdsOne ? 1 : undefined);
  }

  /** Raw bytes of one row need nothing that comes later, so they leave at once. */
  async #append(name: string, data: Uint8Array, rows: number): Promise<void> {
    const takers = this.#request.targets.filter((each) => this.#namesOf(each).includes(name));
    const waiting = takers.filter(({ format }) => format !== "raw" || rows > 1);
    for (const target of takers.filter((each) => !waiting.includes(each))) {
      this.#streamed.add(target);
      await target.write(data);
    }
    if (waiting.length === 0) return;
    const [{ path }] = waiting;
    const spool =
      this.#spools.get(name) ?? (await Spool.open(path === PIPE ? undefined : dirname(path), rows));
    this.#spools.set(name, spool);
    await spool.add(data);
  }

  #checkSize(target: Target): void {
    const { format } = target;
    if (format === "raw" || format === "npy") return;
    const bytes = this.#namesOf(target).reduce((sum, name) => {
      const value = this.#values.get(name);
      return (
        sum + (typeof value === "object" ? product(value.shape) * DTYPE_BYTES[value.dtype] : 0)
      );
    }, 0);
    if (bytes <= MOST_BYTES[format]) return;
    const cause = `The outputs are over ${Math.round(MOST_BYTES[format] / 2 ** 20)} MiB`;
    const fix = "Write each to a .npy file of its own, with -o <output>=<file>.";
    throw new CommandError(`${cause}, which is too much for ${format}. ${fix}`);
  }

  #shapeOf(name: string, { shape }: NdArray): readonly number[] {
    const { joins, leading } = this.#joining;
    return leading && joins?.[name] === "first-axis" ? [...leading, ...shape.slice(1)] : shape;
  }

  async *#file(name: string, format: "raw" | "npy"): AsyncGenerator<Uint8Array> {
    const value = this.#values.get(name) as NdArray | string;
    if (typeof value === "string") {
      yield format === "npy" ? writeNpy(value) : Buffer.from(value);
      return;
    }
    if (format === "npy") yield npyHeader(value.dtype, this.#shapeOf(name, value));
    yield value.data;
    yield* this.#spools.get(name)?.read() ?? [];
  }

  async #writeNpz(target: Target, names: readonly string[]): Promise<void> {
    const ready: Uint8Array[] = [];
    const zip = new Zip((error, bytes) => {
      if (error) throw error;
      ready.push(bytes);
    });
    const flush = async (): Promise<void> => {
      for (const bytes of ready.splice(0)) await target.write(bytes);
    };
    for (const name of names) {
      const member = new ZipPassThrough(`${name}.npy`);
      zip.add(member);
      for await (const bytes of this.#file(name, "npy")) {
        member.push(bytes);
        await flush();
      }
      member.push(new Uint8Array(0), true);
    }
    zip.end();
    await flush();
  }

  async #encode(
    format: "json" | "mat",
    names: readonly string[],
    warnings: readonly string[],
  ): Promise<Uint8Array> {
    const outputs: [string, TypedOutput][] = [];
    for (const name of names) {
      const value = this.#values.get(name) as NdArray | string;
      if (typeof value === "string") outputs.push([name, value]);
      else {
        const data = await buffer(this.#file(name, "raw"));
        const { operation, values } = this.#request;
        const isBits = operation.outputs[name].dtype === "bits" && !values.has("packed");
        outputs.push([
          name,
          { dtype: value.dtype, shape: this.#shapeOf(name, value), data, isBits },
        ]);
      }
    }
    const base64 = this.#request.values.get("encoding")?.toLowerCase() === "base64";
    return encodeBody({ outputs, failed: 0, warnings }, format, { base64 });
  }
}
