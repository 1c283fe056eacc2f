/** An asset travels as the bytes of a file. This tells which of its forms they hold. */
import { concatWithPauses } from "../../handlers/concat.ts";
import { InputError } from "../../handlers/errors.ts";
import { Budget, type FileLimits } from "../../handlers/file-limits.ts";
import { isRecord, JsonList, looksLikeJson, plain, readJson } from "../../handlers/json.ts";
import { offload, ownBuffer } from "../../handlers/offload.ts";
import type { AssetSource } from "../../handlers/operation.ts";
import { asciiCompatible } from "../../handlers/text.ts";
import { readTextArray } from "../../handlers/text-array/read.ts";
import { readVariables } from "./array-file.ts";
import { readAtOnce, unwrap } from "./inflate.ts";
import { decodeBase64, jsonArray } from "./json-read.ts";
import { writeNpy } from "./npy.ts";
import { writeScipySparse } from "./scipy-sparse.ts";
import { fileSignature, isText } from "./sniff.ts";
import {
  chooseVariable,
  densify,
  isDense,
  isSparse,
  plainValue,
  type Variable,
} from "./variables.ts";

const INLINE_BYTES = 1 << 16;

/** Lists keep their bytes, so that they are read only once, and not at all if they are cached. */
function jsonPieces(value: unknown): Uint8Array[] {
  if (value instanceof JsonList) return [value.bytes];
  if (!isRecord(value)) return [Buffer.from(JSON.stringify(value))];
  const members = Object.keys(value).flatMap((name, at) => [
    Buffer.from(`${at > 0 ? "," : ""}${JSON.stringify(name)}:`),
    ...jsonPieces(value[name]),
  ]);
  return [Buffer.from("{"), ...members, Buffer.from("}")];
}

export function jsonAssetFile(value: unknown, field: string): Uint8Array {
  if (typeof value === "string") return Buffer.from(value);
  if (!isRecord(value) || !("base64" in value)) return Buffer.concat(jsonPieces(value));
  if (Object.keys(value).length === 1) return decodeBase64(value.base64, field);
  return writeNpy(jsonArray(value, field));
}

/** The bytes of a file, as `np.frombuffer` or MATLAB's `fread` leaves them in a variable. */
export function heldFile(value: Variable): Uint8Array | undefined {
  if (!isDense(value) || value.dtype !== "uint8") return undefined;
  const isVector = value.matlab
    ? value.shape.length === 2 && value.shape.includes(1)
    : value.shape.length === 1;
  return isVector ? value.data : undefined;
}

function isLines(value: Variable): value is string | string[] {
  return [value].flat().every((line) => typeof line === "string");
}

export function variableAssetFile(value: Variable, field: string, budget: Budget): Uint8Array {
  if (isDense(value)) return heldFile(value) ?? writeNpy(value);
  if (isSparse(value)) return writeScipySparse(value);
  return Buffer.from(
    isLines(value) ? [value].flat().join("\n") : JSON.stringify(plainValue(value, field, budget)),
  );
}

function variableSource(
  value: Variable,
  field: string,
  isArray: boolean,
  budget: Budget,
): AssetSource {
  if (isDense(value))
    return { form: "array", dtype: value.dtype, shape: value.shape, data: value.data };
  if (isLines(value)) return { form: "file", bytes: Buffer.from([value].flat().join("\n")) };
  if (!isSparse(value)) return { form: "json", value: plainValue(value, field, budget) };
  if (isArray) return { form: "array", ...densify(value, field, budget) };
  const { shape, row, column, values } = value;
  return { form: "array", ...values, shape, sparse: { row, column } };
}

function jsonSource(
  text: Uint8Array,
  field: string,
  isArray: boolean,
  budget: Budget,
): AssetSource {
  const value = readJson(text, field, budget);
  if (isArray || (isRecord(value) && "base64" in value))
    return { form: "array", ...jsonArray(value, field) };
  if (value instanceof JsonList && text.length > INLINE_BYTES) {
    // A typed array leaves this thread for free, where lists are rebuilt element by element.
    try {
      return { form: "array", ...jsonArray(value, field) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  if (text.length > INLINE_BYTES) return { form: "json", text };
  return { form: "json", value: plain(value, field) };
}

/** Whether the first visible ASCII character opens a list or an object, in whatever encoding. */
function mayBeJson(bytes: Uint8Array): boolean {
  const first = bytes.find((byte) => byte > 0x20 && byte < 0x7f);
  return first === 0x5b || first === 0x7b;
}

export function parseAssetFile(
  file: Uint8Array,
  field: string,
  isArray = false,
  limits: Partial<FileLimits> = {},
): AssetSource {
  const budget = new Budget(limits);
  const bytes = unwrap(file, field, budget);
  const signature = fileSignature(bytes, field, false);
  if (signature) {
    const value = chooseVariable(readVariables(signature, bytes, field, budget), field);
    return variableSource(value, field, isArray, budget);
  }
  if (!((isArray || mayBeJson(bytes)) && isText(bytes))) return { form: "file", bytes };
  const text = asciiCompatible(bytes, field);
  if (looksLikeJson(text)) return jsonSource(text, field, isArray, budget);
  if (!isArray) return { form: "file", bytes };
  return { form: "array", ...readTextArray(text, field, { holds: "real" }).array };
}

/**
 * Large `bytes` that fill their buffer are taken away. Others are copied, since they may lie in a
 * buffer that is used again.
 */
export async function readAssetFile(
  bytes: Uint8Array,
  field: string,
  isArray = false,
  limits: Partial<FileLimits> = {},
): Promise<AssetSource> {
  const isMovable = bytes.length > INLINE_BYTES && ownBuffer(bytes).length > 0;
  const own = isMovable ? bytes : await concatWithPauses([bytes]);
  const onWorker = (): Promise<AssetSource> => {
    const options = { transfer: ownBuffer(own), moveResult: true };
    return offload(
      import.meta.url,
      "parseAssetFile",
      [own, field, isArray, { ...new Budget(limits) }],
      options,
    );
  };
  if (own.length > INLINE_BYTES) return onWorker();
  return readAtOnce(limits, (budget) => parseAssetFile(own, field, isArray, budget), onWorker);
}
