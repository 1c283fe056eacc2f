/** Follows a simulation, whose reply so far comes a line at a time. */
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { PROGRESS_MEDIA_TYPE } from "../../handlers/media-types.ts";
import { countFailed, type Extent, typeOutput } from "../../handlers/outputs.ts";
import { elementsOf, type NdArray } from "../../kernels/arrays/ndarray.ts";
import { jsonArray } from "../formats/json-read.ts";
import type { Arrays, Caller, Message, Result } from "./caller.ts";
import { Refusal } from "./client.ts";
import type { Notices } from "./notices.ts";
import type { Request } from "./request.ts";
import { scalarsOf } from "./shapes.ts";
import { CommandError } from "./terminal.ts";

function arraysOf({ operation }: Request, line: Record<string, unknown>): Map<string, NdArray> {
  const entries = Object.entries(operation.outputs).map(([name, spec]) => {
    const value = line[name];
    const isScalar = spec.shape.length === 0;
    return [
      name,
      isScalar ? typeOutput(name, spec, Number(value), {} as Extent) : jsonArray(value, name),
    ];
  });
  return new Map(entries as [string, NdArray][]);
}

/** Gives every output. */
export function simulate(
  request: Request,
  message: Message,
  caller: Caller,
  notices: Notices,
): Promise<Result<Arrays>> {
  const { maxFrames, targetErrors } = scalarsOf(request).parameters as Record<string, number>;
  const show = (arrays: ReadonlyMap<string, NdArray>): void => {
    const [frames, errors] = ["frames", "frameErrors"].map((name) =>
      Array.from(elementsOf(arrays.get(name) as NdArray), Number),
    );
    // The points take turns, so the one that has furthest to go tells the time that is left.
    const shares = frames.map((count, at) =>
      Math.min(Math.max(count / maxFrames, errors[at] / (targetErrors || Infinity)), 1),
    );
    const points = `${shares.filter((share) => share === 1).length} of ${shares.length} points`;
    const total = frames.reduce((sum, count) => sum + count).toLocaleString("en");
    notices.progress(Math.min(...shares), `${points}, ${total} frames`);
  };
  const values = new Map(message.values)
    .set("outputs", Object.keys(request.operation.outputs).join())
    .set("encoding", "base64");
  return caller.send({ ...message, values, accept: PROGRESS_MEDIA_TYPE }, async ({ body }) => {
    let result: Result<Arrays> | undefined;
    for await (const text of createInterface(Readable.from(body))) {
      const line = JSON.parse(text);
      if (line.detail) throw new Refusal(line.status, line.detail);
      const outputs = arraysOf(request, line);
      for (const warning of line.warnings ?? []) notices.warn(warning);
      if (line.done) result = { outputs, failed: countFailed(outputs.get("ok")?.data) };
      else show(outputs);
    }
    if (!result) throw new CommandError("The reply ended before the simulation did.");
    return result;
  });
}
