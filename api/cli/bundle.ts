/** A file that holds several fields: a JSON object, `.npz` or `.mat`. */
import type { Sent } from "../../handlers/inputs.ts";
import { stateString } from "../../handlers/state-text.ts";
import { parseBody } from "../formats/body.ts";
import { layoutOf } from "../formats/layout.ts";
import { writeMat } from "../formats/mat-write.ts";
import { writeNpy } from "../formats/npy.ts";
import { isText, recordingSignature } from "../formats/sniff.ts";
import { signatureOf } from "./arrays.ts";
import type { Request } from "./request.ts";
import { Uncuttable } from "./shapes.ts";
import { MOST_BODY_BYTES, Source } from "./source.ts";
import { CommandError } from "./terminal.ts";

const PROBED_BYTES = 1024;

function mainField({ operation }: Request): string {
  return Object.keys(operation.inputs)[0] ?? "body";
}

export async function hasBundle(request: Request): Promise<boolean> {
  const field = mainField(request);
  const head = await request.inputs.get(field)?.peek(PROBED_BYTES);
  const isRaw = request.values.has("dtype");
  if (!head || (isRaw && request.operation.inputs[field]?.kind === "bytes")) return false;
  if (recordingSignature(head)) return false;
  const signature = signatureOf(head, field, isRaw);
  if (signature) return signature !== "npy";
  return !isRaw && isText(head) && /^\W*\{/.test(head.toString("latin1").replaceAll("\0", ""));
}

function textOf(value: unknown): string {
  const isFlat = [value].flat().every((each) => typeof each !== "object");
  return isFlat ? String(value) : JSON.stringify(value);
}

function fileOf(name: string, sent: Sent): Uint8Array {
  if (sent instanceof Uint8Array) return sent;
  if ("text" in sent) return sent.text;
  if (sent.utterances || sent.fixedPoint) throw new Uncuttable(`${name} needs a file of its own`);
  return sent.matlab ? writeMat({ outputs: [[name, sent]] }) : writeNpy(sent);
}

/** Makes each of the file's fields one of the request's own, so that others can go with them. */
export async function unbundle(request: Request): Promise<void> {
  const { operation, inputs, assets, values, files } = request;
  const main = mainField(request);
  const source = inputs.get(main) as Source;
  const context = {
    layout: layoutOf(operation),
    contentType: "",
    hasDtype: false,
    hasShape: false,
  };
  const fields = parseBody(await source.whole(), { ...context, maxInflatedBytes: MOST_BODY_BYTES });
  // An archive whose names are no fields holds utterances.
  if (operation.inputs[main]?.utterances && fields.inputs.size === 0) return;
  const arrays = [...fields.inputs].map(([name, sent]) => Source.of(name, fileOf(name, sent)));
  inputs.delete(main);
  const add = <T>(to: Map<string, T>, name: string, value: T): void => {
    const isGiven = [inputs, assets, values, files].some((each) => each.has(name));
    if (isGiven && values.get(name) !== value) {
      throw new CommandError(`${name} is given twice: in ${source.name}, and by its flag.`);
    }
    to.set(name, value);
  };
  for (const array of arrays) add(inputs, array.name, array);
  for (const [name, bytes] of fields.assets ?? []) add(assets, name, bytes);
  for (const [name, value] of fields.scalars ?? []) {
    add(values, name, textOf(value));
  }
  if (fields.state) add(files, "state", Buffer.from(stateString(fields.state)));
}
