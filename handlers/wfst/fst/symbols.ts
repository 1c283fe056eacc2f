/** Symbol tables: the word of each output label. */
import { z } from "zod";
import { bufferOf } from "../../../kernels/arrays/ndarray.ts";
import { sharedArray } from "../../../kernels/job.ts";
import { refuse } from "../../errors.ts";
import { jsonOf } from "../../json.ts";
import { offload } from "../../offload.ts";
import type { AssetSource, AssetSpec } from "../../operation.ts";
import { counted, quote } from "../../wording.ts";
import { Cursor } from "./cursor.ts";
import { MAX_LABEL } from "./fst.ts";
import { Lines } from "./lines.ts";

/** In shared memory. Symbol k has the id `ids[k]`, and bytes `offsets[k]` to `offsets[k + 1]`. */
export interface SymbolTable {
  /** Ascending. */
  readonly ids: Int32Array;
  readonly offsets: Int32Array;
  readonly utf8: Uint8Array;
  /** A text graph spelt its words out and we numbered them, so no other table fits its labels. */
  readonly numberedHere?: boolean;
}

const MAGIC = 2125658996;
/** A `Map` holds no more than twice as many. */
const MAX_SYMBOLS = 2 ** 23;
/** A length and an id. */
const LEAST_SYMBOL_BYTES = 12;

export function addSymbol(
  names: Map<number, string>,
  id: number,
  name: string,
  field: string,
): void {
  if (names.set(id, name).size > MAX_SYMBOLS) {
    refuse(field, `${field} has more than ${MAX_SYMBOLS} symbols.`, "over-limit");
  }
}

export function packSymbols(names: ReadonlyMap<number, string>): SymbolTable {
  const ids = sharedArray(Int32Array, names.size);
  ids.set([...names.keys()]);
  const sorted = Array.from(ids.sort(), (id) => names.get(id) as string);
  const offsets = sharedArray(Int32Array, names.size + 1);
  for (const [k, name] of sorted.entries()) offsets[k + 1] = offsets[k] + Buffer.byteLength(name);
  const utf8 = sharedArray(Uint8Array, offsets[names.size]);
  const writer = bufferOf(utf8);
  for (const [k, name] of sorted.entries()) writer.write(name, offsets[k]);
  return { ids, offsets, utf8 };
}

function sizeOfSymbols({ ids, offsets, utf8 }: SymbolTable): number {
  return ids.byteLength + offsets.byteLength + utf8.byteLength;
}

function indexOf(ids: Int32Array, id: number): number {
  if (ids[id] === id) return id;
  let [low, high] = [0, ids.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ids[middle] < id) low = middle + 1;
    else high = middle;
  }
  return ids[low] === id ? low : -1;
}

/** The words, with a space between them. An id that the table lacks appears as its number. */
export function textOf({ ids, offsets, utf8 }: SymbolTable, wordIds: ArrayLike<number>): string {
  const bytes = bufferOf(utf8);
  return Array.from(wordIds, (id) => {
    const k = indexOf(ids, id);
    return k < 0 ? id : bytes.toString("utf8", offsets[k], offsets[k + 1]);
  }).join(" ");
}

/** OpenFst's binary table, by itself or inside a graph. */
export function readBinarySymbols(file: Cursor): Map<number, string> {
  if (file.int32("a symbol table") !== MAGIC) file.refuse("no symbol table where one is announced");
  file.string("a symbol table's name");
  file.int64("a symbol table");
  const count = file.int64("a symbol table");
  file.checkCount(count, LEAST_SYMBOL_BYTES, "symbols");
  const names = new Map<number, string>();
  for (let k = 0; k < count; k++) {
    const [name, id] = [file.string("a symbol"), file.int64("a symbol's id")];
    if (id >= 0 && id <= MAX_LABEL) addSymbol(names, id, name, file.field);
  }
  return names;
}

/** Of two symbols with one id the last counts, as in OpenFst. */
function readSymbolLines(bytes: Uint8Array, field: string): Map<number, string> {
  const lines = new Lines(bytes, field);
  const names = new Map<number, string>();
  while (lines.next()) {
    const id = lines.columns === 2 ? lines.whole(1) : -1;
    if (id >= 0 && id <= MAX_LABEL) addSymbol(names, id, lines.text(0), field);
    else if (lines.isComment()) continue;
    else if (lines.columns === 2) lines.refuseColumn(1, "where the symbol's id belongs.");
    else lines.refuse(`has ${counted(lines.columns, "column")}, but needs a symbol and its id.`);
  }
  return names;
}

function readSymbolValue(value: unknown, field: string): Map<number, string> {
  if (typeof value !== "object" || value === null) {
    refuse(field, `${field} is ${quote(value)}, but must be a list of symbols or a file.`);
  }
  const pairs = Array.isArray(value) ? value.map((name, id) => [name, id]) : Object.entries(value);
  const names = new Map<number, string>();
  for (const [name, id] of pairs) {
    if (typeof name !== "string" || !Number.isInteger(id) || id < 0 || id > MAX_LABEL) {
      const pair = `${quote(name)} with the id ${quote(id)}`;
      refuse(field, `${field} has ${pair}, but a symbol is a string and its id a whole number.`);
    }
    addSymbol(names, id, name, field);
  }
  return names;
}

export function readSymbolTable(source: AssetSource, field: string): SymbolTable {
  if (source.form === "array") refuse(field, `${field} holds numbers, but must hold symbols.`);
  const names =
    source.form === "json"
      ? readSymbolValue(jsonOf(source, field), field)
      : Cursor.opensWith(source.bytes, MAGIC)
        ? readBinarySymbols(new Cursor(source.bytes, field))
        : readSymbolLines(source.bytes, field);
  if (names.size === 0) refuse(field, `${field} has no symbols.`);
  return packSymbols(names);
}

export const symbolTableAsset: AssetSpec<SymbolTable> = {
  description:
    "The words of the output labels: a `words.txt` with lines of `symbol id`, a list of symbols from id 0, or an object from symbol to id. By default, the table inside the graph.",
  schema: z.union([z.array(z.string()), z.record(z.string(), z.int().min(0))]),
  load: (source, field) => offload(import.meta.url, "readSymbolTable", [source, field]),
  size: sizeOfSymbols,
};
