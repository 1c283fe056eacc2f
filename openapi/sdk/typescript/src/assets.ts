import { type TypedArray, toArray } from "./arrays.ts";
import { blobOf, writeNpy } from "./files.ts";

/** A file's text or bytes, an array, or a JSON form such as `{n, rows}`. */
type Content = string | Blob | TypedArray | readonly unknown[] | Readonly<Record<string, unknown>>;
export type AssetInput = Asset | Content;

export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, each) =>
    ArrayBuffer.isView(each) ? Array.from(each as Float64Array, Number) : each,
  );
}

function fileOf(content: Content): Blob {
  if (content instanceof Blob) return content;
  if (typeof content === "string") return blobOf([content]);
  if (!ArrayBuffer.isView(content)) return blobOf([toJson(content)]);
  const array = toArray("An asset", content);
  return array.dtype === "uint8" && array.shape.length === 1 ? blobOf([array]) : writeNpy(array);
}

async function hashOf(file: Blob): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", await file.arrayBuffer()));
  return `sha256:${Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

/** A matrix, graph or model, read and hashed once however many calls use it. */
export class Asset {
  readonly file: Blob;
  #hash: Promise<string> | undefined;

  constructor(content: Content) {
    this.file = fileOf(content);
  }

  static of(value: AssetInput): Asset {
    return value instanceof Asset ? value : new Asset(value);
  }

  hash(): Promise<string> {
    this.#hash ??= hashOf(this.file);
    return this.#hash;
  }
}
