/**
 * Reads JSON from bytes. A list stays unread until its use is known, because as JavaScript values a
 * long one would take many times its bytes, and numbers can go straight into a typed array.
 */
import { bufferOf } from "../kernels/arrays/ndarray.ts";
import { refuse, refuseOverLimit } from "./errors.ts";
import { Budget } from "./file-limits.ts";
import { asciiCompatible, decodeText } from "./text.ts";
import { quote } from "./wording.ts";

/** In a value that is no array of numbers. The largest `{n, rows}` over GF(q) fits. */
export const MAX_JSON_VALUES: number = 1 << 23;

export const QUOTE = 0x22;
export const COMMA = 0x2c;
export const OPEN = 0x5b;
export const CLOSE = 0x5d;
const COLON = 0x3a;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const BACKSLASH = 0x5c;
const IS_COMMA = Uint8Array.from({ length: 256 }, (_, byte) => Number(byte === COMMA));
/** A call of `indexOf` costs as much as looking at this many bytes. */
const SHORT_STRING = 32;
const LONGEST_SLOW_LIST = 1 << 16;
const LITERAL = /^(?:true|false|null|NaN|-?Infinity|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)/;

export function skipBlanks(bytes: Uint8Array, from: number): number {
  let at = from;
  while (at < bytes.length && bytes[at] <= 0x20) at++;
  return at;
}

/** Whether ASCII-compatible text opens a list or an object. */
export function looksLikeJson(bytes: Uint8Array): boolean {
  const first = bytes[skipBlanks(bytes, 0)];
  return first === OPEN || first === OPEN_OBJECT;
}

export class JsonReader {
  readonly bytes: Buffer;
  readonly field: string;
  readonly #budget: Budget;
  at = 0;

  constructor(bytes: Buffer, field: string, budget: Budget) {
    this.bytes = bytes;
    this.field = field;
    this.#budget = budget;
  }

  fail(wanted: string, at = this.at): never {
    const { bytes, field } = this;
    const came = at < bytes.length ? quote(bytes.toString("utf8", at, at + 12)) : "the end";
    return refuse(field, `${field} is not valid JSON: byte ${at} is ${came}, not ${wanted}.`);
  }

  /** The next byte that is not blank, or -1. */
  peek(): number {
    this.at = skipBlanks(this.bytes, this.at);
    return this.at < this.bytes.length ? this.bytes[this.at] : -1;
  }

  take(byte: number): boolean {
    const found = this.peek() === byte;
    if (found) this.at++;
    return found;
  }

  /** `depth` counts the lists and objects around it. */
  value(depth: number): unknown {
    const first = this.peek();
    if (first === OPEN) return this.#list(depth);
    if (first === OPEN_OBJECT) return this.#object(depth + 1);
    if (first === QUOTE) return this.#string();
    const text = this.bytes.toString("latin1", this.at, this.at + 400);
    const [word] = LITERAL.exec(text) ?? this.fail("a value");
    this.at += word.length;
    return word === "null" ? null : /^[tf]/.test(word) ? word === "true" : Number(word);
  }

  /** The index after the string that opens at `start`. */
  #stringEnd(start: number): number {
    const { bytes } = this;
    for (let at = start + 1, plain = 0; at < bytes.length; at++) {
      if (bytes[at] === QUOTE) return at + 1;
      if (bytes[at] === BACKSLASH) {
        at++;
        plain = 0;
      } else if (++plain > SHORT_STRING) {
        let end = bytes.indexOf(QUOTE, at);
        if (end < 0) break;
        while (bytes[end - 1] === BACKSLASH) end--;
        at = end - 1;
      }
    }
    return this.fail("a closing quote", bytes.length);
  }

  #string(): string {
    const start = this.at;
    this.at = this.#stringEnd(start);
    return this.parse(decodeText(this.bytes.subarray(start, this.at), this.field)) as string;
  }

  parse(text: string): unknown {
    try {
      return JSON.parse(text);
    } catch (error) {
      return refuse(this.field, `${this.field} is not valid JSON: ${(error as Error).message}.`);
    }
  }

  #object(depth: number): Record<string, unknown> {
    this.#budget.checkDepth(this.field, depth);
    const members = new Map<string, unknown>();
    this.at++;
    while (!this.take(CLOSE_OBJECT)) {
      if (members.size > 0 && !this.take(COMMA)) this.fail("a comma or }");
      if (this.peek() !== QUOTE) this.fail("a name in double quotes");
      this.#budget.spendArrays(this.field, 1, "members");
      const name = this.#string();
      if (members.has(name)) refuse(this.field, `${this.field} gives ${quote(name)} twice.`);
      if (!this.take(COLON)) this.fail("a colon");
      members.set(name, this.value(depth));
    }
    return Object.fromEntries(members);
  }

  #list(outer: number): JsonList {
    const { bytes, at: start } = this;
    let [depth, commas, others] = [0, 0, 0];
    for (let at = start; at < bytes.length; at++) {
      const byte = bytes[at];
      // Without a branch of their own, which the processor would guess wrong after every number.
      commas += IS_COMMA[byte];
      if (byte >= COMMA && byte < COLON) continue;
      if (byte === QUOTE) at = this.#stringEnd(at) - 1;
      else if (byte === COLON) others++;
      else if (byte === OPEN || byte === OPEN_OBJECT) {
        others++;
        this.#budget.checkDepth(this.field, outer + ++depth);
      } else if ((byte === CLOSE || byte === CLOSE_OBJECT) && --depth === 0) {
        this.at = at + 1;
        return new JsonList(this, start, at + 1, commas + 1, commas + others);
      }
    }
    return this.fail("a closing ]", bytes.length);
  }

  /** Another reader of the same text. */
  from(at: number): JsonReader {
    return Object.assign(new JsonReader(this.bytes, this.field, this.#budget), { at });
  }
}

/** A list whose depth is checked, and nothing else yet. */
export class JsonList {
  readonly #reader: JsonReader;
  readonly #start: number;
  readonly bytes: Buffer;
  /** At least as many as the numbers and strings in it, at any depth. */
  readonly leaves: number;
  /** About as many as all the values in it. */
  readonly weight: number;

  constructor(reader: JsonReader, start: number, end: number, leaves: number, weight: number) {
    this.#reader = reader;
    this.#start = start;
    this.bytes = reader.bytes.subarray(start, end);
    this.leaves = leaves;
    this.weight = weight;
  }

  /** A reader at its opening bracket. */
  open(): JsonReader {
    return this.#reader.from(this.#start);
  }

  *items(): Generator<unknown> {
    const reader = this.open();
    reader.at++;
    for (let count = 0; !reader.take(CLOSE); count++) {
      if (count > 0 && !reader.take(COMMA)) reader.fail("a comma or ]");
      yield reader.value(0);
    }
  }

  toJSON(): unknown {
    const text = decodeText(this.bytes, this.#reader.field);
    if (!/Infinity|NaN/.test(text)) return this.#reader.parse(text);
    // Python writes those words, which JSON.parse does not take. They may also lie inside strings.
    if (!text.includes('"')) {
      return this.#reader.parse(text.replaceAll("Infinity", "1e999999").replaceAll("NaN", '"NaN"'));
    }
    return text.length > LONGEST_SLOW_LIST
      ? this.#reader.parse(text)
      : Array.from(this.items(), resolve);
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  return !Array.isArray(value) && !(value instanceof JsonList);
}

/** About how many values `plain` would make. */
export function weigh(value: unknown): number {
  if (value instanceof JsonList) return value.weight;
  if (typeof value !== "object" || value === null) return 1;
  return Object.values(value).reduce<number>((sum, member) => sum + weigh(member), 1);
}

function resolve(value: unknown): unknown {
  if (value instanceof JsonList) return value.toJSON();
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, resolve(each)]));
}

/** The value with its lists read. */
export function plain(value: unknown, field: string): unknown {
  if (weigh(value) <= MAX_JSON_VALUES) return resolve(value);
  const cause = `${field} holds too many values`;
  return refuseOverLimit(field, cause, "maxJsonValues", MAX_JSON_VALUES);
}

/** Each list in the result is a `JsonList`. */
export function readJson(text: Uint8Array | string, field: string, budget = new Budget()): unknown {
  const bytes = asciiCompatible(typeof text === "string" ? Buffer.from(text) : text, field);
  const reader = new JsonReader(bufferOf(bytes), field, budget);
  const value = reader.value(0);
  if (reader.peek() >= 0) reader.fail("the end");
  return value;
}

export function parseJson(text: Uint8Array | string, field: string, budget?: Budget): unknown {
  return plain(readJson(text, field, budget), field);
}

/**
 * An asset's JSON value. Lists cross between threads element by element, so a long value travels as
 * its text, whose limits have been checked, and is read on the thread that needs it.
 */
export function jsonOf(
  { value, text }: { value?: unknown; text?: Uint8Array },
  field: string,
): unknown {
  if (!text) return value;
  return parseJson(text, field, new Budget({ maxNestingDepth: Infinity, maxArrays: Infinity }));
}
