/** Tells which of its forms an asset's bytes hold. */
import { InputError, refuse } from "../../handlers/errors.ts";
import { offload } from "../../handlers/offload.ts";
import type { AssetSource } from "../../handlers/operation.ts";
import { decodeText } from "../../handlers/text.ts";
import { textArray } from "./fields.ts";
import { isRecord, jsonArray, looksLikeJson, parseJson } from "./json-read.ts";
import { readNpy } from "./npy.ts";
import { fileSignature, isText } from "./sniff.ts";

const INLINE_BYTES = 1 << 16;

/** Whether the first visible ASCII character opens a list or an object, in whatever encoding. */
function mayBeJson(bytes: Uint8Array): boolean {
  const first = bytes.find((byte) => byte > 0x20 && byte < 0x7f);
  return first === 0x5b || first === 0x7b;
}

export function parseAssetFile(bytes: Uint8Array, field: string, isArray = false): AssetSource {
  const signature = fileSignature(bytes, field, false);
  if (signature === "npz") {
    refuse(field, `${field} is a .npz file. Send the array as a .npy file.`, "unsupported-format");
  }
  if (signature === "npy") {
    const value = readNpy(bytes, field);
    if (typeof value === "object" && !Array.isArray(value)) return { form: "array", ...value };
    return { form: "file", bytes: Buffer.from([value].flat().join("\n")) };
  }
  const text = (isArray || mayBeJson(bytes)) && isText(bytes) ? decodeText(bytes, field) : "";
  if (isArray && text) return { form: "array", ...textArray(text, field) };
  if (!looksLikeJson(text)) return { form: "file", bytes };
  const value = parseJson(text, field);
  if (isRecord(value) && "base64" in value) return { form: "array", ...jsonArray(value, field) };
  if (Array.isArray(value) && bytes.length > INLINE_BYTES) {
    // A typed array leaves this thread for free, where lists are rebuilt element by element.
    try {
      return { form: "array", ...jsonArray(value, field) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return { form: "json", value };
}

/** The result shares no memory with `bytes`, which may lie in a buffer that is used again. */
export async function readAssetFile(
  bytes: Uint8Array,
  field: string,
  isArray = false,
): Promise<AssetSource> {
  const own = new Uint8Array(bytes);
  if (own.length <= INLINE_BYTES) return parseAssetFile(own, field, isArray);
  const options = { transfer: [own.buffer], moveResult: true };
  return offload<AssetSource>(import.meta.url, "parseAssetFile", [own, field, isArray], options);
}
