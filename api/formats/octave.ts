/** Octave's text format, which its `save` writes by default. */
import { refuse } from "../../handlers/errors.ts";
import type { Budget } from "../../handlers/file-limits.ts";
import { NumberScanner } from "../../handlers/numbers.ts";
import { toRowMajor } from "../../handlers/reorder.ts";
import { asciiCompatible, decodeText } from "../../handlers/text.ts";
import { isLineEnd, lineEnd, nextLine, skipSpaces } from "../../handlers/text-array/lines.ts";
import { quote, shorten } from "../../handlers/wording.ts";
import {
  bufferOf,
  bytesOf,
  DTYPE_BYTES,
  type Dtype,
  MAX_AXES,
  type NdArray,
  product,
} from "../../kernels/arrays/ndarray.ts";
import { checkedSparse, unreadable, type Variable, type Variables } from "./variables.ts";

type Values = Float64Array | Int8Array | Uint8Array;

const KEYWORD = /^[#%]\s*(name|type|rows|columns|ndims|nnz|elements|length|orient)\s*:(.*)/;
const NUMERIC = /^(sparse )?(?:float )?(complex |bool |u?int\d+ )?(diagonal )?(scalar|matrix)$/;

/** Other classes are held as doubles, since they mean the same in every operation. */
function storeFor(kind: string, count: number): [Dtype, Values] {
  if (kind === "complex") return ["complex128", new Float64Array(2 * count)];
  if (kind === "int8") return [kind, new Int8Array(count)];
  if (kind === "uint8" || kind === "bool") return [kind, new Uint8Array(count)];
  return ["float64", new Float64Array(count)];
}

class OctaveReader {
  readonly #bytes: Buffer;
  readonly #field: string;
  readonly #budget: Budget;
  readonly #scanner: NumberScanner;
  #at = 0;

  constructor(bytes: Buffer, field: string, budget: Budget) {
    this.#bytes = bytes;
    this.#field = field;
    this.#budget = budget;
    this.#scanner = new NumberScanner(bytes, false);
  }

  readonly #broken = (why: string): never => {
    let line = 1;
    for (let at = 0; at < this.#at; at++) if (this.#bytes[at] === 0x0a) line++;
    return refuse(this.#field, `${this.#field} is a broken Octave file at line ${line}: ${why}.`);
  };

  #lacks(what: string): never {
    const bytes = this.#bytes;
    const came = bytes.toString(
      "utf8",
      this.#at,
      Math.min(lineEnd(bytes, this.#at), this.#at + 48),
    );
    return this.#broken(
      `it ${this.#at < bytes.length ? `has ${quote(came)}` : "ends"} where ${what} belongs`,
    );
  }

  /** Moves past blanks and comments, and returns the keyword line that it stops at, if it does. */
  #peek(): RegExpExecArray | undefined {
    const bytes = this.#bytes;
    for (;;) {
      const at = skipSpaces(bytes, this.#at);
      this.#at = at;
      if (at >= bytes.length) return undefined;
      if (isLineEnd(bytes[at])) this.#at++;
      else if (bytes[at] !== 0x23 && bytes[at] !== 0x25) return undefined;
      else {
        const end = lineEnd(bytes, at);
        const found =
          end - at > 5 && end - at < 200 && KEYWORD.exec(bytes.toString("utf8", at, end));
        if (found) return found;
        this.#at = end;
      }
    }
  }

  get isDone(): boolean {
    return !this.#peek() && this.#at >= this.#bytes.length;
  }

  #word(keyword: string): string {
    const found = this.#peek();
    if (found?.[1] !== keyword) this.#lacks(`"# ${keyword}:"`);
    this.#at = nextLine(this.#bytes, lineEnd(this.#bytes, this.#at));
    return found[2].trim();
  }

  #length(value: number): number {
    return value >= 0 && (value | 0) === value ? value : this.#broken(`it has the size ${value}`);
  }

  #size(keyword: string): number {
    return this.#length(Number(this.#word(keyword)));
  }

  #number(): number {
    const bytes = this.#bytes;
    this.#peek();
    if (!this.#scanner.read(this.#at)) this.#lacks("a number");
    const next = bytes[this.#scanner.end];
    if (next > 0x20 && next < 0x80 && next !== 0x2c && next !== 0x29) this.#lacks("a number");
    this.#at = this.#scanner.end;
    return this.#scanner.value;
  }

  #mark(character: string): void {
    this.#peek();
    if (this.#bytes[this.#at] !== character.charCodeAt(0)) this.#lacks(quote(character));
    this.#at++;
  }

  #readInto(values: Values, at: number, kind: string): void {
    if (kind !== "complex") {
      const value = this.#number();
      values[at] = value;
      if (values.BYTES_PER_ELEMENT === 1 && values[at] !== value)
        this.#broken(`${value} is no ${kind}`);
      return;
    }
    this.#peek();
    const isPair = this.#bytes[this.#at] === 0x28;
    if (isPair) this.#at++;
    values[2 * at] = this.#number();
    if (!isPair) return;
    this.#mark(",");
    values[2 * at + 1] = this.#number();
    this.#mark(")");
  }

  /** Nothing is allocated for values that the rest of the file has no room for. */
  #checkRoom(count: number): number {
    if (2 * count - 1 <= this.#bytes.length - this.#at || count === 0) return count;
    return this.#broken(`it ends before its ${count} values`);
  }

  #values(kind: string, count: number): NdArray {
    const [dtype, values] = storeFor(kind, this.#checkRoom(count));
    for (let at = 0; at < count; at++) this.#readInto(values, at, kind);
    return { dtype, shape: [count], data: bytesOf(values) };
  }

  /** With `ndims` the values come in columns, and with `rows` and `columns` in rows. */
  #shape(): { shape: number[]; inColumns: boolean } {
    if (this.#peek()?.[1] !== "ndims") {
      return { shape: [this.#size("rows"), this.#size("columns")], inColumns: false };
    }
    const length = this.#size("ndims");
    if (length < 2 || length > MAX_AXES) this.#broken(`a variable has ${length} axes`);
    return { shape: Array.from({ length }, () => this.#length(this.#number())), inColumns: true };
  }

  #sparse(kind: string): Variable {
    const count = this.#checkRoom(3 * this.#size("nnz")) / 3;
    const { shape } = this.#shape();
    const [row, column] = [new Int32Array(count), new Int32Array(count)];
    const [dtype, store] = storeFor(kind, count);
    for (let at = 0; at < count; at++) {
      row[at] = this.#length(this.#number()) - 1;
      column[at] = this.#length(this.#number()) - 1;
      this.#readInto(store, at, kind);
    }
    if (shape.length !== 2) this.#broken("a sparse matrix has the wrong size");
    const values = { dtype, shape: [count], data: bytesOf(store) };
    return checkedSparse({ shape, row, column, values }, this.#broken);
  }

  #numeric(kind: string, form: string, isDiagonal: boolean): Variable {
    const { shape, inColumns } =
      form === "scalar" ? { shape: [1, 1], inColumns: false } : this.#shape();
    if (isDiagonal) {
      const values = this.#values(kind, Math.min(...shape));
      const row = new Int32Array(values.shape[0]).map((_, at) => at);
      return { shape: shape.slice(0, 2), row, column: row, values };
    }
    const { dtype, data } = this.#values(kind, product(shape));
    return {
      dtype,
      shape,
      data: inColumns ? toRowMajor(data, shape, DTYPE_BYTES[dtype]) : data,
      matlab: true,
    };
  }

  #range(): Variable {
    const [base, limit, step] = [this.#number(), this.#number(), this.#number()];
    // With no step, the second number is the count. Rounding must not lose the limit itself.
    const count =
      step === 0 ? limit : Math.max(Math.floor(((limit - base) / step) * (1 + 4e-16)) + 1, 0);
    this.#budget.spendBytes(this.#field, 8 * this.#length(count), "holds a range that fills out");
    const values = new Float64Array(count).map((_, at) => base + at * step);
    return { dtype: "float64", shape: [1, count], data: bytesOf(values), matlab: true };
  }

  #text(): Variable {
    const bytes = this.#bytes;
    if (this.#peek()?.[1] === "ndims") return this.#skip("an array of characters");
    const length = this.#size("elements");
    this.#budget.spendArrays(this.#field, Math.max(length - 1, 0), "rows of text");
    const rows = Array.from({ length }, () => {
      let left = this.#size("length");
      const start = this.#at;
      // A file that went through Windows has two bytes for each line end that the length counts.
      const isDos = bytes[start - 2] === 0x0d;
      for (; left > 0 && this.#at < bytes.length; left--) {
        this.#at = isDos ? nextLine(bytes, this.#at) : this.#at + 1;
      }
      if (left > 0) this.#lacks("more text");
      return decodeText(bytes.subarray(start, this.#at), this.#field);
    });
    return rows.length > 1 ? rows.map((row) => row.trimEnd()) : (rows[0] ?? "");
  }

  #skip(kind: string): Variable {
    while (!this.isDone && this.#peek()?.[1] !== "name") this.#at = lineEnd(this.#bytes, this.#at);
    return unreadable(kind);
  }

  #members(count: number, depth: number): [string, Variable][] {
    const members: [string, Variable][] = [];
    while (members.length < count) members.push(this.variable(depth + 1));
    return members;
  }

  variable(depth: number): [name: string, value: Variable] {
    this.#budget.checkDepth(this.#field, depth);
    this.#budget.spendArrays(this.#field, 1, "variables");
    const name = shorten(this.#word("name"));
    const type = this.#word("type").replace(/^global /, "");
    const spelled = { bool: "bool scalar", null_matrix: "matrix" }[type as "bool"];
    const [, sparse, kind = "", diagonal, form] =
      NUMERIC.exec(typeof spelled === "string" ? spelled : type) ?? [];
    if (sparse) return [name, this.#sparse(kind.trim())];
    if (form) return [name, this.#numeric(kind.trim(), form, !!diagonal)];
    if (/^(double_)?range$/.test(type)) return [name, this.#range()];
    if (/^(null_)?(sq_)?string$/.test(type)) return [name, this.#text()];
    if (type === "cell")
      return [name, this.#members(product(this.#shape().shape), depth).map(([, cell]) => cell)];
    if (type !== "scalar struct" && type !== "struct")
      return [name, this.#skip(`of the type ${quote(type)}`)];
    this.#shape();
    const members = this.#members(this.#size("length"), depth);
    return [name, type === "struct" ? unreadable("an array of structs") : new Map(members)];
  }
}

export function readOctave(bytes: Uint8Array, field: string, budget: Budget): Variables {
  const reader = new OctaveReader(bufferOf(asciiCompatible(bytes, field)), field, budget);
  const variables: Variables = new Map();
  while (!reader.isDone) variables.set(...reader.variable(1));
  return variables;
}
