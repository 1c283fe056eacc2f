/** OpenFst's binary `vector` and `const` files. */
import { refuse } from "../../errors.ts";
import { counted, quote } from "../../wording.ts";
import { Cursor } from "./cursor.ts";
import { type Arcs, allocateArcs, type Fst, isCost } from "./fst.ts";
import { packSymbols, readBinarySymbols } from "./symbols.ts";

export const FST_MAGIC = 2125659606;
const HAS_INPUT_SYMBOLS = 1;
const HAS_OUTPUT_SYMBOLS = 2;
const IS_ALIGNED = 4;
const ALIGNED_CONST_VERSION = 1;
const ALIGNMENT = 16;
const ARC_BYTES = 16;
const VECTOR_STATE_BYTES = 12;
const CONST_STATE_BYTES = 20;
const HEADER = "the header";

type Body = Arcs & Pick<Fst, "states" | "finals">;

function checkTypes(fstType: string, arcType: string, field: string): void {
  if (arcType !== "standard") {
    const cure = arcType.includes("lattice")
      ? "That is a Kaldi lattice: convert it with `lattice-to-fst`."
      : "Convert it with `fstmap --map_type=to_std`.";
    const message = `${field} has arcs of type ${quote(arcType)}, but must have standard ones. ${cure}`;
    refuse(field, message, "unsupported-format");
  }
  if (fstType !== "vector" && fstType !== "const") {
    const message = `${field} is an FST of type ${quote(fstType)}, but must be vector or const. Convert it with \`fstconvert --fst_type=const\`.`;
    refuse(field, message, "unsupported-format");
  }
}

function readFinal(file: Cursor, at: number, state: number): number {
  const cost = file.view.getFloat32(at, true);
  return isCost(cost) ? cost : file.refuse(`the final cost ${cost} on state ${state}`, at);
}

/** Copies the `count` arcs of a state from byte `from`, to follow the `first` ones read so far. */
function readArcs(
  file: Cursor,
  body: Body,
  state: number,
  from: number,
  first: number,
  count: number,
): void {
  const { view } = file;
  const { states, source, target, inputLabel, outputLabel, weight } = body;
  for (let arc = first, at = from; arc < first + count; arc++, at += ARC_BYTES) {
    const input = view.getInt32(at, true);
    const output = view.getInt32(at + 4, true);
    const cost = view.getFloat32(at + 8, true);
    const next = view.getInt32(at + 12, true);
    if ((input | output) < 0) file.refuse(`an arc from state ${state} with a negative label`, at);
    if (!isCost(cost)) file.refuse(`an arc from state ${state} that costs ${cost}`, at);
    if (next < 0 || next >= states) {
      file.refuse(
        `an arc from state ${state} to ${next}, but only ${counted(states, "state")}`,
        at,
      );
    }
    source[arc] = state;
    target[arc] = next;
    inputLabel[arc] = input;
    outputLabel[arc] = output;
    weight[arc] = cost;
  }
}

function allocateBody(states: number, arcs: number): Body {
  return { states, finals: new Float32Array(states), ...allocateArcs(arcs) };
}

/** The header's count of arcs is not filled in, and that of states is -1 in a file from a pipe. */
function readVector(file: Cursor, announced: number): Body {
  const from = file.at;
  let [states, arcs] = [0, 0];
  for (; announced === -1 ? file.left > 0 : states < announced; states++) {
    file.take(4, "a state");
    const count = file.int64("a state");
    file.checkCount(count, ARC_BYTES, "arcs");
    file.at += count * ARC_BYTES;
    arcs += count;
  }
  const body = allocateBody(states, arcs);
  for (let state = 0, first = 0, at = from; state < states; state++) {
    const count = file.view.getUint32(at + 4, true);
    body.finals[state] = readFinal(file, at, state);
    readArcs(file, body, state, at + VECTOR_STATE_BYTES, first, count);
    at += VECTOR_STATE_BYTES + count * ARC_BYTES;
    first += count;
  }
  return body;
}

function readConst(file: Cursor, states: number, arcs: number, aligned: boolean): Body {
  const array = (count: number, bytesEach: number, what: string): number => {
    if (aligned) file.take((ALIGNMENT - (file.at % ALIGNMENT)) % ALIGNMENT, what);
    return file.take(count * bytesEach, what);
  };
  const statesAt = array(states, CONST_STATE_BYTES, "the states");
  const arcsAt = array(arcs, ARC_BYTES, "the arcs");
  const body = allocateBody(states, arcs);
  let first = 0;
  for (let state = 0, at = statesAt; state < states; state++, at += CONST_STATE_BYTES) {
    const from = file.view.getUint32(at + 4, true);
    const count = file.view.getUint32(at + 8, true);
    if (from !== first || first + count > arcs) {
      const found = `${counted(count, "arc")} from number ${from} for state ${state}`;
      file.refuse(`${found}, where the next is number ${first} of ${arcs}`, at);
    }
    body.finals[state] = readFinal(file, at, state);
    readArcs(file, body, state, arcsAt + first * ARC_BYTES, first, count);
    first += count;
  }
  if (first < arcs) file.refuse(`${counted(arcs - first, "arc")} of no state`, arcsAt);
  return body;
}

export function readBinaryFst(bytes: Uint8Array, field: string): Fst {
  const file = new Cursor(bytes, field);
  file.int32(HEADER);
  const fstType = file.string("the FST's type");
  checkTypes(fstType, file.string("the arcs' type"), field);
  const isConst = fstType === "const";
  const [version, flags] = [file.int32(HEADER), file.int32(HEADER)];
  file.take(8, HEADER);
  const start = file.int64(HEADER);
  const states = file.int64(HEADER);
  if (isConst || states !== -1) file.checkCount(states, VECTOR_STATE_BYTES, "states");
  const arcs = file.int64(HEADER);
  if (isConst) file.checkCount(arcs, ARC_BYTES, "arcs");
  if (flags & HAS_INPUT_SYMBOLS) readBinarySymbols(file);
  const symbols = flags & HAS_OUTPUT_SYMBOLS ? packSymbols(readBinarySymbols(file)) : undefined;
  const aligned = (flags & IS_ALIGNED) !== 0 || version === ALIGNED_CONST_VERSION;
  const body = isConst ? readConst(file, states, arcs, aligned) : readVector(file, states);
  if (file.left > 0) file.refuse(`${counted(file.left, "byte")} after its last arc`, file.at);
  if (start === -1) refuse(field, `${field} has no start state.`);
  if (start < 0 || start >= body.states) {
    refuse(field, `${field} starts at state ${start}, but has ${counted(body.states, "state")}.`);
  }
  return { ...body, start, symbols };
}
