/** Damage inside a `state` or a fitted model, with the checksum mended so that it gets through. */
import { writeEnvelope } from "../../../handlers/state.ts";
import { stateString } from "../../../handlers/state-text.ts";
import type { Dice } from "../target.ts";
import { IN_PLACE, mutateBytes } from "./bytes.ts";
import { mutateJson, toJson } from "./json.ts";
import { edgeReal } from "./numbers.ts";

function mutatePayload(dice: Dice, payload: Buffer): Buffer {
  const fill = (pattern: ArrayBufferView): Buffer =>
    Buffer.alloc(payload.length, Buffer.from(pattern.buffer));
  if (dice.chance(0.7)) return mutateBytes(dice, payload, IN_PLACE);
  return dice.pick([
    dice.bytes(payload.length),
    fill(Uint8Array.of(dice.pick([0, 1, 0x7f, 0x80, 0xff]))),
    fill(Float32Array.of(edgeReal(dice))),
    mutateBytes(dice, payload),
  ]);
}

export function mutateEnvelope(dice: Dice, text: string): string {
  if (dice.chance(0.05)) return mutateBytes(dice, Buffer.from(text)).toString();
  const parts = text.split(".");
  let header = JSON.parse(Buffer.from(parts[3], "base64url").toString());
  let payload: Buffer = Buffer.from(parts[4], "base64url");
  if (dice.chance(0.6)) payload = mutatePayload(dice, payload);
  else if (dice.chance(0.7)) header.details = mutateJson(dice, header.details);
  else header = mutateJson(dice, header);
  const opening = [...parts.slice(0, 3), Buffer.from(toJson(header)).toString("base64url")];
  return stateString(writeEnvelope(opening.join("."), payload));
}
