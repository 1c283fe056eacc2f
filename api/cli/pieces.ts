/** Sends a long call a piece at a time, and hands the outputs on in order. */
import { counted } from "../../handlers/wording.ts";
import { product } from "../../kernels/arrays/ndarray.ts";
import type { Arrays, Caller, Message, Result } from "./caller.ts";
import { Refusal } from "./client.ts";
import type { Collector } from "./collector.ts";
import type { Notices } from "./notices.ts";
import type { Plan } from "./plan.ts";
import type { Request } from "./request.ts";
import { CommandError } from "./terminal.ts";

/** Enough to keep the devices busy while the next piece is read and the last one written. */
const PIECES_AT_ONCE = 4;

interface Piece {
  /** In the plan's units. */
  readonly start: number;
  readonly count: number;
  /** Of each input that is cut. */
  readonly data: readonly Uint8Array[];
  readonly isLast: boolean;
}

export class Pieces {
  readonly #request: Request;
  readonly #plan: Plan;
  readonly #caller: Caller;
  readonly #notices: Notices;
  readonly #unitBytes: number;
  /** What goes with every piece. */
  readonly #files = new Map<string, readonly Uint8Array[]>();
  /** The units of a piece. It falls when the server finds one too large. */
  #most: number;

  constructor(request: Request, plan: Plan, caller: Caller, notices: Notices, pieceBytes: number) {
    this.#request = request;
    this.#plan = plan;
    this.#caller = caller;
    this.#notices = notices;
    this.#unitBytes = plan.cut.reduce((sum, { bytes }) => sum + bytes, 0);
    this.#most = this.#wholeSteps(pieceBytes / this.#unitBytes);
  }

  /** Gives the count of items that are not `ok`. */
  async run(collector: Collector): Promise<number> {
    const { cut, shared, units, unit, carriesState } = this.#plan;
    for (const [name, bytes] of this.#request.files) this.#files.set(name, [bytes]);
    for (const { file } of [...cut, ...shared]) await file.source.take(file.start);
    for (const { field, file, shape } of shared) {
      const data = await file.source.take(product(shape) * file.elementBytes);
      this.#files.set(field, [file.header(shape), data]);
    }
    let failed = 0;
    const started = performance.now();
    const collect = async (piece: Piece, results: Result<Arrays>[]): Promise<void> => {
      for (const result of results) {
        failed = unit === "frame" ? failed + result.failed : Math.max(failed, result.failed);
        await collector.add(result.outputs);
      }
      const done = piece.start + piece.count;
      const rate = (done * this.#unitBytes) / (performance.now() - started) / 1000;
      const label = `${done.toLocaleString("en")} ${unit}s, ${rate.toFixed(0)} MB/s`;
      this.#notices.progress(units && done / units, label);
    };
    // Each is settled once its piece and all before it are written, whether or not more input comes.
    const written: Promise<unknown>[] = [];
    for (let start = 0, isLast = false; !isLast; ) {
      const piece = await this.#read(start);
      const before = written.at(-1);
      const sending = carriesState
        ? Promise.resolve(before).then(() => this.#send(piece))
        : this.#send(piece);
      sending.catch(() => {});
      const writing = Promise.resolve(before).then(async () => collect(piece, await sending));
      writing.catch(() => {});
      written.push(writing);
      // The first goes alone: it brings the assets, and finds out what the server takes.
      if (start === 0 || written.length >= PIECES_AT_ONCE) await written.shift();
      start += piece.count;
      isLast = piece.isLast;
    }
    await written.at(-1);
    return failed;
  }

  #wholeSteps(units: number): number {
    const { step } = this.#plan;
    return step * Math.max(Math.floor(units / step), 1);
  }

  async #read(start: number): Promise<Piece> {
    const { cut, units, unit } = this.#plan;
    const wanted = Math.min(this.#most, (units ?? Infinity) - start);
    const data = await Promise.all(cut.map(({ file, bytes }) => file.source.take(wanted * bytes)));
    for (const [at, { file, bytes }] of cut.entries()) {
      const { length } = data[at];
      if (units === undefined ? length % bytes === 0 : length === wanted * bytes) continue;
      const whole = counted(start + Math.floor(length / bytes), `whole ${unit}`);
      const rest = `${counted(length % bytes, "byte")}, where a ${unit} has ${bytes}`;
      throw new CommandError(`${file.source.name} ends early: after ${whole} it has ${rest}.`);
    }
    const count = data[0].length / cut[0].bytes;
    const isLast =
      units === undefined
        ? (await cut[0].file.source.peek(1)).length === 0
        : start + count === units;
    return { start, count, data, isLast };
  }

  #message({ start, count, data, isLast }: Piece): Message {
    const { cut, firstFrame, carriesState } = this.#plan;
    const values = new Map(this.#request.values);
    const files = new Map(this.#files);
    for (const [at, { field, file, shapeOf }] of cut.entries()) {
      files.set(field, [file.header(shapeOf(count)), data[at]]);
    }
    // The pieces' own headers say all this.
    for (const name of files.keys()) values.delete(name);
    if (!cut[0].file.isRecording) values.delete("dtype");
    values.delete("shape");
    if (cut[0].file.isRecording) values.set("shape", cut[0].shapeOf(count).join());
    values.set("batchAxis", "first");
    if (firstFrame !== undefined) values.set("firstFrame", `${firstFrame + start}`);
    if (carriesState && !isLast && "last" in this.#request.operation.parameters) {
      values.set("last", "false");
    }
    return { values, files };
  }

  async #send(piece: Piece): Promise<Result<Arrays>[]> {
    if (piece.count > this.#most) return this.#sendHalves(piece);
    const { outputs, carriesState, unit, step } = this.#plan;
    const goesOn = carriesState && !piece.isLast;
    try {
      const names = goesOn ? [...new Set([...outputs, "state"])] : outputs;
      const result = await this.#caller.arrays(this.#message(piece), names);
      if (goesOn) this.#files.set("state", [Buffer.from(result.outputs.get("state") as string)]);
      return [result];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error.status === 413 && piece.count > step) {
        this.#most = Math.min(this.#most, this.#wholeSteps(piece.count / 2));
        return this.#sendHalves(piece);
      }
      const place = ` That is in the piece which starts at ${unit} ${piece.start}.`;
      throw piece.start > 0 ? new Refusal(error.status, error.message + place) : error;
    }
  }

  async #sendHalves({ start, count, data, isLast }: Piece): Promise<Result<Arrays>[]> {
    const first = this.#wholeSteps(count / 2);
    const part = (from: number, to: number): Piece => ({
      start: start + from,
      count: to - from,
      data: this.#plan.cut.map(({ bytes }, at) => data[at].subarray(from * bytes, to * bytes)),
      isLast: isLast && to === count,
    });
    return [...(await this.#send(part(0, first))), ...(await this.#send(part(first, count)))];
  }
}
