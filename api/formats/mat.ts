/** MATLAB's level 5 MAT-files, which `save -v6` and `save -v7` write. */
import { refuse } from "../../handlers/errors.ts";
import type { Budget } from "../../handlers/file-limits.ts";
import { toRowMajor } from "../../handlers/reorder.ts";
import { decodeText } from "../../handlers/text.ts";
import { shorten } from "../../handlers/wording.ts";
import {
  bufferOf,
  DTYPE_BYTES,
  type Dtype,
  elementsOf,
  interleave,
  MAX_AXES,
  type NdArray,
  ndArray,
  product,
} from "../../kernels/arrays/ndarray.ts";
import { inflateZlib } from "./inflate.ts";
import { COMPLEX_FLAG, LOGICAL_FLAG, MAT_HEADER_BYTES, MI, MX, NUMERIC } from "./mat-types.ts";
import { readString, swapped } from "./npy.ts";
import {
  checkedSparse,
  expandStarts,
  indicesOf,
  unreadable,
  type Variable,
  type Variables,
} from "./variables.ts";

interface Element {
  readonly type: number;
  readonly data: Buffer;
}

const STORED = new Map(NUMERIC.map(([dtype, type]) => [type, dtype]));
const CLASSES = new Map(NUMERIC.map(([dtype, , arrayClass]) => [arrayClass, dtype]));
const BYTE_ARRAYS = { int8: Int8Array, uint8: Uint8Array } as const;
const EMPTY: Variable = { dtype: "float64", shape: [0, 0], data: new Uint8Array(), matlab: true };

class MatReader {
  readonly #field: string;
  readonly #budget: Budget;
  readonly #bigEndian: boolean;

  constructor(field: string, budget: Budget, bigEndian: boolean) {
    this.#field = field;
    this.#budget = budget;
    this.#bigEndian = bigEndian;
  }

  readonly broken = (why: string): never =>
    refuse(this.#field, `${this.#field} is a broken .mat file: ${why}.`);

  *elements(bytes: Buffer): Generator<Element, undefined> {
    const word = (at: number): number =>
      this.#bigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at);
    for (let at = 0; at < bytes.length; ) {
      if (at + 8 > bytes.length) this.broken("it is cut short");
      // An element of up to 4 bytes shares one word between its type and its length.
      const small = word(at) >>> 16;
      const [type, start, length] = small
        ? [word(at) & 0xffff, at + 4, small]
        : [word(at), at + 8, word(at + 4)];
      // Octave overstates the length of some text, by less than a word.
      const slack = type === MI.matrix ? 7 : 0;
      if (small > 4 || start + length > bytes.length + slack) this.broken("it is cut short");
      yield { type, data: bytes.subarray(start, start + length) };
      at = small ? at + 8 : start + (type === MI.compressed ? length : 8 * Math.ceil(length / 8));
    }
  }

  #next(parts: Iterator<Element, undefined>): Element {
    return parts.next().value ?? this.broken("a variable lacks one of its parts");
  }

  #numbers({ type, data }: Element): NdArray {
    const dtype = STORED.get(type) ?? this.broken(`it has numbers of the type ${type}`);
    const size = DTYPE_BYTES[dtype];
    if (data.length % size !== 0) this.broken("it has part of a number");
    return {
      dtype,
      shape: [data.length / size],
      data: this.#bigEndian ? swapped(data, size) : data,
    };
  }

  /** MATLAB stores whole numbers in the smallest type, but here a byte type or no sign has a meaning. */
  #inClass(array: NdArray, wanted: Dtype): NdArray {
    const { dtype, shape } = array;
    const isByteClass = wanted === "int8" || wanted === "uint8";
    if (dtype === wanted || !(isByteClass || dtype === "int8" || dtype.startsWith("uint")))
      return array;
    const Wide = isByteClass
      ? BYTE_ARRAYS[wanted]
      : DTYPE_BYTES[dtype] === 1
        ? Int16Array
        : Float64Array;
    this.#budget.spendBytes(this.#field, shape[0] * Wide.BYTES_PER_ELEMENT);
    const [elements, values] = [elementsOf(array), new Wide(shape[0])];
    for (let at = 0; at < values.length; at++) values[at] = Number(elements[at]);
    return ndArray(values);
  }

  /** `count` values, from a real part and perhaps an imaginary one that may both hold more. */
  #values(
    parts: Iterator<Element, undefined>,
    flags: number,
    dtype: Dtype,
    count: number,
    exact: boolean,
  ): NdArray {
    const part = (): NdArray => {
      const element = this.#next(parts);
      // MATLAB tags the bytes of a sparse logical matrix as doubles.
      const isBytes = flags & LOGICAL_FLAG && element.data.length < count * 8 && element.type === 9;
      const array = this.#numbers(isBytes ? { ...element, type: 2 } : element);
      if (exact ? array.shape[0] !== count : array.shape[0] < count) {
        this.broken(`a variable has ${array.shape[0]} values, where its size calls for ${count}`);
      }
      return {
        ...array,
        shape: [count],
        data: array.data.subarray(0, count * DTYPE_BYTES[array.dtype]),
      };
    };
    if (flags & LOGICAL_FLAG) return { ...this.#inClass(part(), "uint8"), dtype: "bool" };
    if (!(flags & COMPLEX_FLAG)) return this.#inClass(part(), dtype);
    const [re, im] = [part(), part()];
    if (!re.dtype.startsWith("float")) this.#budget.spendBytes(this.#field, 16 * count);
    return interleave(re, im);
  }

  #sparse(parts: Iterator<Element, undefined>, flags: number, shape: number[]): Variable {
    const indices = (): Int32Array => {
      const array = this.#numbers(this.#next(parts));
      return DTYPE_BYTES[array.dtype] < 4
        ? this.broken("a sparse matrix has narrow indices")
        : indicesOf(array);
    };
    const [rows, starts] = [indices(), indices()];
    if (shape.length !== 2 || starts.length !== shape[1] + 1)
      this.broken("a sparse matrix has the wrong size");
    const column = expandStarts(starts, rows.length, this.broken);
    const values = this.#values(parts, flags, "float64", column.length, false);
    return checkedSparse(
      { shape, row: rows.subarray(0, column.length), column, values },
      this.broken,
    );
  }

  #text({ type, data }: Element, shape: number[]): Variable {
    const size = type === MI.utf32 ? 4 : type === MI.utf16 || STORED.get(type) === "uint16" ? 2 : 1;
    if (data.length % size !== 0) this.broken("it has part of a character");
    const decode = (bytes: Uint8Array): string =>
      size === 1
        ? decodeText(bytes, this.#field)
        : size === 2
          ? bufferOf(bytes).toString("utf16le")
          : readString(bytes, true);
    const units = this.#bigEndian ? swapped(data, size) : data;
    const [rows] = shape;
    if (rows <= 1) return decode(units);
    if (units.length !== product(shape) * size)
      return unreadable("a matrix of characters beyond ASCII");
    this.#budget.spendArrays(this.#field, rows, "rows of text");
    const [all, width] = [toRowMajor(units, shape, size), units.length / rows];
    return Array.from({ length: rows }, (_, row) =>
      decode(all.subarray(row * width, (row + 1) * width)).trimEnd(),
    );
  }

  #struct(parts: Iterator<Element, undefined>, depth: number): Variables {
    const [width] = indicesOf(this.#numbers(this.#next(parts)));
    const names = this.#next(parts).data;
    if (names.length > 0 && !(width > 0)) this.broken("a struct has no width for its names");
    const members: Variables = new Map();
    for (let at = 0; at < names.length; at += width) {
      const name = names.toString("latin1", at, at + Math.min(width, 64)).split("\0", 1)[0];
      members.set(shorten(name), this.variable(this.#next(parts), depth + 1)[1]);
    }
    return members;
  }

  variable({ type, data }: Element, depth: number): [name: string, value: Variable] {
    this.#budget.checkDepth(this.#field, depth);
    this.#budget.spendArrays(this.#field, 1, "variables");
    if (type !== MI.matrix)
      this.broken(`it has an element of type ${type} where a variable belongs`);
    if (data.length === 0) return ["", EMPTY];
    const parts = this.elements(data);
    const short = (): Int32Array => {
      const element = this.#next(parts);
      if (element.data.length > 4 * MAX_AXES)
        this.broken(`a variable has more than ${MAX_AXES} axes`);
      return indicesOf(this.#numbers(element));
    };
    const nameOf = (): string => shorten(this.#next(parts).data.toString("utf8", 0, 256));
    const [flags] = short();
    if ((flags & 0xff) === MX.opaque)
      return [nameOf(), unreadable("a string object, a table or the like")];
    const shape = [...short()];
    if (shape.length < 2 || shape.length > MAX_AXES || shape.some((length) => length < 0)) {
      this.broken("a variable has an impossible size");
    }
    return [nameOf(), this.#contents(parts, flags, shape, depth)];
  }

  #contents(
    parts: Generator<Element, undefined>,
    flags: number,
    shape: number[],
    depth: number,
  ): Variable {
    const arrayClass = flags & 0xff;
    const count = product(shape);
    if (arrayClass === MX.sparse) return this.#sparse(parts, flags, shape);
    if (arrayClass === MX.char) return this.#text(this.#next(parts), shape);
    if (arrayClass === MX.struct)
      return count === 1 ? this.#struct(parts, depth) : unreadable("an array of structs");
    if (arrayClass === MX.cell) {
      const cells: Variable[] = [];
      while (cells.length < count) cells.push(this.variable(this.#next(parts), depth + 1)[1]);
      return cells;
    }
    const dtype = CLASSES.get(arrayClass);
    if (!dtype) return unreadable("an object or a function");
    if (flags & LOGICAL_FLAG) {
      // Octave gives a sparse logical matrix the class of a full one.
      const [first, second, third] = parts;
      parts = [first, second, third].values() as typeof parts;
      if (second) return this.#sparse(parts, flags, shape);
    }
    const values = this.#values(parts, flags, dtype, count, true);
    return {
      ...values,
      shape,
      data: toRowMajor(values.data, shape, DTYPE_BYTES[values.dtype]),
      matlab: true,
    };
  }
}

export function readMat(bytes: Uint8Array, field: string, budget: Budget): Variables {
  const file = bufferOf(bytes);
  const order = file.toString("latin1", MAT_HEADER_BYTES - 2, MAT_HEADER_BYTES);
  const reader = new MatReader(field, budget, order === "MI");
  if (order !== "IM" && order !== "MI") reader.broken("its header is damaged");
  const variables: Variables = new Map();
  for (const outer of reader.elements(file.subarray(MAT_HEADER_BYTES))) {
    const element =
      outer.type === MI.compressed
        ? reader.elements(inflateZlib(outer.data, field, budget)).next().value
        : outer;
    const [name, value] = reader.variable(element ?? reader.broken("it compresses nothing"), 1);
    // MATLAB keeps the insides of objects in a variable with no name. `save -append` repeats names.
    if (name !== "") variables.set(name, value);
  }
  return variables;
}
