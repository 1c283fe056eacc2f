/** Cuts a request that is over a limit into parts, and joins their answers. */
import { concatenate, product, type Shaped, slice } from "./arrays.ts";
import { SoftbitError } from "./errors.ts";
import type { Utterances } from "./files.ts";
import type { Answer, Axes, Fields } from "./operation.ts";
import { type Request, sizeOf } from "./request.ts";

/** Leaves room for headers, and keeps a part that is one item shorter than a refused one unsent. */
const MARGIN = 0.9;
const REDRAWN = "The batch was split, so any random draws differ from those of a single request.";

interface Cut {
  readonly axis: number;
  readonly length: number;
  /** Those that lie along the axis. The others go whole with every part. */
  readonly inputs: readonly string[];
  readonly ofUtterances?: boolean;
  /** The batch axes after this one. */
  readonly inner?: readonly number[];
  /** Whether it cuts the first shared input, whose leading axes some outputs have. */
  readonly cutsChannel?: boolean;
}

/** The outermost axis that has several items, or why there is none. */
function findCut({ operation, inputs, scalars }: Request): Cut | string {
  const arrays: { name: string; shared: boolean; leading: readonly number[] }[] = [];
  for (const [name, { batched, axes, shared }] of Object.entries(operation.inputs)) {
    const value = inputs[name];
    if (!value || !batched) continue;
    if (value instanceof Blob) return `${name} is a file`;
    if (!ArrayBuffer.isView(value)) {
      const [{ length }, states] = [value, scalars.state ?? value];
      if (length < 2 || !Array.isArray(states) || states.length !== length) {
        return "it is not several utterances, each with its own state if any";
      }
      return { axis: 0, length, inputs: [name], ofUtterances: true };
    }
    arrays.push({
      name,
      shared,
      leading: value.shape.slice(0, Math.max(value.shape.length - axes, 0)),
    });
  }
  const tie = operation.ties.find((name) => name in scalars);
  if (tie) return `${tie} belongs to the whole batch`;
  if ((scalars.batchAxis ?? "first") !== "first") return "its batch axes are not first";
  const batch = (arrays.find(({ shared }) => !shared) ?? arrays[0])?.leading ?? [];
  const axis = batch.findIndex((length) => length > 1);
  if (axis < 0) return "it has no leading axis of several items";
  const agree = arrays.every(({ shared, leading }) =>
    shared
      ? leading.slice(0, axis + 1).every((length, at) => length === 1 || length === batch[at])
      : `${leading}` === `${batch}`,
  );
  if (!agree) return "the leading axes of its inputs differ";
  const along = arrays.filter(({ leading }) => leading[axis] > 1);
  return {
    axis,
    length: batch[axis],
    inputs: along.map(({ name }) => name),
    inner: batch.slice(axis + 1),
    cutsChannel: along.some((each) => each === arrays.find(({ shared }) => shared)),
  };
}

function partOf(request: Request, cut: Cut, start: number, end: number): Request {
  const inputs = { ...request.inputs };
  for (const name of cut.inputs) {
    inputs[name] = cut.ofUtterances
      ? (inputs[name] as Utterances).slice(start, end)
      : slice(inputs[name] as Shaped, cut.axis, start, end);
  }
  // A part's shape could happen to fit with its batch axes last.
  const scalars: Fields = { ...request.scalars, batchAxis: "first" };
  const { counter } = request.operation;
  if (counter) scalars[counter] = Number(scalars[counter] ?? 0) + start * product(cut.inner ?? []);
  if (Array.isArray(scalars.state)) scalars.state = scalars.state.slice(start, end);
  return { ...request, inputs, scalars };
}

function joinOutput(parts: readonly unknown[], { batched, axes }: Axes, cut: Cut): unknown {
  if (Array.isArray(parts[0])) return parts.flat();
  const arrays = parts as Shaped[];
  if (cut.ofUtterances) return concatenate(arrays, 0);
  const rank = batched ? arrays[0].shape.length - axes : 0;
  if (rank <= cut.axis) return parts[0];
  const length = arrays.reduce((sum, { shape }) => sum + shape[cut.axis], 0);
  const inner = arrays[0].shape.slice(cut.axis + 1, rank);
  const isPerItem = length === cut.length && `${inner}` === `${cut.inner}`;
  return isPerItem || cut.cutsChannel ? concatenate(arrays, cut.axis) : parts[0];
}

function join({ operation }: Request, cut: Cut, answers: readonly Answer[]): Answer {
  const outputs: Fields = {};
  for (const name of Object.keys(answers[0].outputs)) {
    const parts = answers.map((answer) => answer.outputs[name]);
    outputs[name] = joinOutput(parts, operation.outputs[name], cut);
  }
  const failed =
    (outputs.ok as Uint8Array | undefined)?.reduce((sum, ok) => sum + 1 - ok, 0) ??
    answers.reduce((sum, answer) => sum + answer.failed, 0);
  const warnings = new Set(answers.flatMap((answer) => answer.warnings));
  if (operation.ties.includes("seed")) warnings.add(REDRAWN);
  return { outputs, failed, warnings: [...warnings] };
}

/** Serves one call. Each 413 lowers the size that it tries from then on. */
export function sendInParts(
  whole: Request,
  send: (request: Request) => Promise<Answer>,
  maxBytes: number,
): Promise<Answer> {
  let most = MARGIN * maxBytes;
  async function run(request: Request, where: string): Promise<Answer> {
    const [cut, size] = [findCut(request), sizeOf(request)];
    if (typeof cut === "string" || size <= most) {
      try {
        return await send(request);
      } catch (error) {
        if (!(error instanceof SoftbitError)) throw error;
        if (error.status !== 413)
          throw where ? error.extended(`That is in the part ${where}.`) : error;
        if (typeof cut === "string")
          throw error.extended(`The request was not split further: ${cut}.`);
        most = MARGIN * size;
      }
    }
    const count = Math.min(Math.max(Math.ceil(size / Math.max(most, 1)), 2), cut.length);
    const answers: Answer[] = [];
    for (let index = 0; index < count; index++) {
      const [start, end] = [index, index + 1].map((at) => Math.floor((cut.length * at) / count));
      const place = `${where}[${start}:${end} on axis ${cut.axis}]`;
      const answer = await run(partOf(request, cut, start, end), place);
      const tie = request.operation.ties.find((name) => answer.outputs[name]);
      if (tie && !cut.ofUtterances) {
        const cause = `The request is over a limit, and its output ${tie} belongs to the whole batch.`;
        const advice = "Send less at a time, or leave that out of outputs.";
        throw new SoftbitError(`${cause} ${advice}`, 413, ["outputs"]);
      }
      answers.push(answer);
    }
    return join(request, cut, answers);
  }
  return run(whole, "");
}
