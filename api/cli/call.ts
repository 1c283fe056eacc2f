/** Runs one call, in one request or in pieces, and writes its outputs. */
import { writeNpy } from "../formats/npy.ts";
import { isText } from "../formats/sniff.ts";
import { readArray } from "./arrays.ts";
import { hasBundle, unbundle } from "./bundle.ts";
import { Caller, type Message } from "./caller.ts";
import { type Client, Refusal } from "./client.ts";
import { Collector, type Joining } from "./collector.ts";
import type { Notices } from "./notices.ts";
import { Pieces } from "./pieces.ts";
import { type Plan, planOf } from "./plan.ts";
import { endStream, outputsOf, type Request } from "./request.ts";
import { scalarsOf, Uncuttable } from "./shapes.ts";
import { simulate } from "./simulation.ts";
import { Source, TooLong } from "./source.ts";
import { CommandError } from "./terminal.ts";

const PROBED_BYTES = 1024;

/** Of a pipe, it counts little more than `enough`. */
async function inputBytes({ inputs }: Request, enough: number): Promise<number> {
  let bytes = 0;
  for (const source of inputs.values()) {
    bytes += source.size ?? (await source.peek(enough + 1)).length;
  }
  return bytes;
}

/** With a `dtype` a server takes every part as raw, so text beside a raw file goes as `.npy`. */
async function convertText(request: Request, { warn }: Notices): Promise<void> {
  const { operation, inputs, values } = request;
  for (const field of values.has("dtype") ? Object.keys(operation.inputs).slice(1) : []) {
    const source = inputs.get(field);
    if (!source || inputs.size === 1 || !isText(await source.peek(PROBED_BYTES))) continue;
    const { common } = scalarsOf(request);
    const array = await readArray(source, { operation, field, common, frames: [], warn });
    if (array) inputs.set(field, Source.of(source.name, writeNpy(array)));
  }
}

class Call {
  readonly #request: Request;
  readonly #caller: Caller;
  readonly #notices: Notices;

  constructor(request: Request, client: Client, notices: Notices) {
    this.#request = request;
    this.#caller = new Caller(request.operation, request.assets, client, notices);
    this.#notices = notices;
  }

  async whole(): Promise<number> {
    const { operation, values, inputs, targets } = this.#request;
    const files = new Map([...this.#request.files].map(([name, bytes]) => [name, [bytes]]));
    for (const [name, source] of inputs) files.set(name, [await source.whole()]);
    const message = { values, files };
    const { reply, all } = outputsOf(this.#request);
    // A list of objects comes whole only in its target's own format.
    const hasRecords = all.some((name) => operation.outputs[name]?.dtype === "records");
    if (!operation.runsLong && (targets.length === 1 || hasRecords)) return this.#relay(message);
    const { outputs, failed } = operation.runsLong
      ? await simulate(this.#request, message, this.#caller, this.#notices)
      : await this.#caller.arrays(message, all);
    await this.#collect({ reply }, (collector) => collector.add(outputs));
    return failed;
  }

  inPieces(plan: Plan, pieceBytes: number): Promise<number> {
    const pieces = new Pieces(this.#request, plan, this.#caller, this.#notices, pieceBytes);
    return this.#collect(plan, (collector) => pieces.run(collector));
  }

  /** Writes replies as the server words them, with a request for each target. */
  async #relay(message: Message): Promise<number> {
    let failed = 0;
    for (const target of this.#request.targets) {
      const values = new Map(message.values);
      if (target.output) values.set("outputs", target.output);
      const result = await this.#caller.file({ ...message, values }, target.format);
      await target.write(result.outputs);
      failed = result.failed;
    }
    return failed;
  }

  async #collect<T>(joining: Joining, gather: (collector: Collector) => Promise<T>): Promise<T> {
    const collector = new Collector(this.#request, joining);
    try {
      const result = await gather(collector);
      this.#notices.clear();
      await collector.finish([...this.#notices.warnings]);
      return result;
    } finally {
      await collector.close();
    }
  }
}

/** Gives the count of items that are not `ok`. */
export async function runCall(
  request: Request,
  client: Client,
  notices: Notices,
  pieceBytes: number,
): Promise<number> {
  const { operation, inputs, assets, files, targets } = request;
  const bytes = await inputBytes(request, pieceBytes);
  const isLong = bytes > pieceBytes;
  let isBundled = await hasBundle(request);
  const separate = async (): Promise<void> => {
    if (isBundled) await unbundle(request);
    isBundled = false;
    endStream(request);
    await convertText(request, notices);
  };
  const isAlone = inputs.size + assets.size + files.size === 1 && targets.length === 1;
  if (!isBundled || !isAlone || operation.runsLong || "last" in operation.parameters) {
    await separate().catch((error) => {
      if (!(error instanceof Uncuttable)) throw error;
      if (!isAlone) throw new CommandError(`With further files, ${error.message}.`);
    });
  }

  let reason: string | undefined;
  const inPieces = async (size: number): Promise<number | undefined> => {
    try {
      await separate();
      const plan = await planOf(request, notices.warn);
      return await new Call(request, client, notices).inPieces(plan, size);
    } catch (error) {
      if (!(error instanceof Uncuttable)) throw error;
      reason = error.message;
      return undefined;
    }
  };
  const failed = isLong ? await inPieces(pieceBytes) : undefined;
  try {
    return failed ?? (await new Call(request, client, notices).whole());
  } catch (error) {
    const isTooLarge = error instanceof Refusal ? error.status === 413 : error instanceof TooLong;
    if (!isTooLarge || bytes === 0) throw error;
    const retried = isLong ? undefined : await inPieces(bytes / 2);
    if (retried !== undefined) return retried;
    throw new CommandError(
      `${(error as Error).message} It was not cut into pieces, because ${reason}.`,
    );
  }
}
