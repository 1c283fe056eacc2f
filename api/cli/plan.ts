/** Settles whether a call can go in pieces with the result of one request, and where to cut it. */
import type { Arrangement } from "../../handlers/arrange.ts";
import { InputError } from "../../handlers/errors.ts";
import { BATCH } from "../../handlers/shapes.ts";
import { product } from "../../kernels/arrays/ndarray.ts";
import type { Join, Joining } from "./collector.ts";
import { outputsOf, type Request } from "./request.ts";
import { type Opened, Shapes, Uncuttable } from "./shapes.ts";

/** Their outputs follow from each symbol alone, so a long row can be cut with no `state`. */
const SYMBOL_BY_SYMBOL = ["modem/modulate", "modem/demap"];
/** A whole number of symbols at 1, 2, 3, 4, 6 or 8 bits each. */
const ROW_STEP = 24;

/** An input of which each piece has its own part. */
export interface Cut extends Opened {
  /** Of one unit. */
  readonly bytes: number;
  shapeOf(units: number): readonly number[];
}

export interface Plan extends Joining {
  /** What the inputs are cut between: frames, or the values of one long row. */
  readonly unit: "frame" | "value";
  /** Undefined for a pipe. */
  readonly units: number | undefined;
  /** Every piece but the last has a multiple of this many units. */
  readonly step: number;
  /** Each piece needs the `state` of the one before it. */
  readonly carriesState: boolean;
  readonly cut: readonly Cut[];
  /** The inputs that go whole with every piece. */
  readonly shared: readonly Opened[];
  readonly outputs: readonly string[];
  /** The number of the first frame, where random numbers depend on it. */
  readonly firstFrame: number | undefined;
}

type Cutting = Omit<Plan, "reply" | "outputs" | "shared" | "firstFrame">;

/** How many leading axes an input varies along. With none, it serves every item. */
function varyingAxes({ field, spec, shape }: Opened, { matcher }: Arrangement): number {
  if (spec.shape[0] !== BATCH) return 0;
  if (!spec.sharedAlong) return shape.length - spec.shape.length + 1;
  return matcher.leading[field].findLastIndex((length) => length !== 1) + 1;
}

function joinsOf(names: readonly string[], join: (name: string) => Join): Record<string, Join> {
  return Object.fromEntries(names.map((name) => [name, join(name)]));
}

function betweenFrames(request: Request, shapes: Shapes, names: readonly string[]): Cutting {
  const { operation, files } = request;
  const { inputs, reading, configured, isOpenEnded } = shapes;
  const batch = reading.matcher.batch ?? [];
  if (batch.length === 0) throw new Uncuttable("it is one frame, unless --shape says otherwise");
  if (files.has("state") || names.includes("state")) {
    throw new Uncuttable("its state covers all of its frames");
  }
  // The rows of an operation that counts its symbols are as long as the longest.
  const whole = names.find((name) => {
    const { dtype, shape } = operation.outputs[name];
    return "counts" in operation.outputs || (shape[0] !== BATCH && /records|uint8/.test(dtype));
  });
  if (whole) throw new Uncuttable(`${whole} depends on all of it`);
  const varying = inputs.filter((input, at) => at === 0 || varyingAxes(input, reading) > 0);
  if (isOpenEnded && varying.length > 1) throw new Uncuttable("a pipe does not tell its length");
  const depth = Math.min(batch.length, ...varying.map((each) => varyingAxes(each, reading) || 1));
  const cut = inputs
    .filter((input) => varying.includes(input) && (isOpenEnded || varyingAxes(input, reading) > 0))
    .map((input) => {
      const rest = input.shape.slice(depth);
      const bytes = product(rest) * input.file.elementBytes;
      return { ...input, bytes, shapeOf: (units: number) => [units, ...rest] };
    });
  if (cut.length === 0 || cut.some(({ file }) => file.isRecording)) {
    throw new Uncuttable("its rows must stay together");
  }
  const joins = joinsOf(names, (name) => {
    const { shape, batchOf } = operation.outputs[name];
    const owner = configured.batchOf?.[name] ?? batchOf;
    const isCut = !owner || cut.some(({ field }) => field === owner);
    return shape[0] === BATCH && isCut ? "first-axis" : "latest";
  });
  const leading = isOpenEnded ? undefined : batch.slice(0, depth);
  const units = leading && product(leading);
  return { unit: "frame", units, step: 1, carriesState: false, cut, joins, leading };
}

function alongRow({ operation }: Request, shapes: Shapes, names: readonly string[]): Cutting {
  const { inputs, reading, isOpenEnded } = shapes;
  const cut = inputs
    .filter((input, at) => at === 0 || (input.spec.sharedAlong && varyingAxes(input, reading) > 0))
    .map((input) => ({
      ...input,
      bytes: input.file.elementBytes,
      shapeOf: (units: number) => input.shape.with(-1, units),
    }));
  const joins = joinsOf(names, (name) => {
    if (operation.outputs[name].shape.length > 1) return "last-axis";
    return name === "ok" ? "least" : name === "counts" ? "sum" : "latest";
  });
  const units = isOpenEnded ? undefined : inputs[0].shape.at(-1);
  return { unit: "value", units, step: ROW_STEP, carriesState: !!operation.state, cut, joins };
}

/** Whether the first input is one row that the operation can take in chunks. */
async function isStream({ operation }: Request, shapes: Shapes): Promise<boolean> {
  const { inputs, configured, reading, scalars } = shapes;
  const [, axis, ...more] = inputs[0].spec.shape;
  const isRow = more.length === 0 && product(reading.matcher.batch ?? []) === 1;
  if (!isRow || axis in configured.sizes) return false;
  if (SYMBOL_BY_SYMBOL.includes(operation.path)) return true;
  if (!operation.state || !configured.mayBeEmpty?.includes(axis)) return false;
  // This resampler takes each request as one whole block.
  if (scalars.parameters.stage === "dft") return false;
  try {
    await shapes.configure({ last: false });
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** Reads no more than the files' headers. It throws `Uncuttable` if the call must go whole. */
export async function planOf(request: Request, warn: (message: string) => void): Promise<Plan> {
  const { path, inputs, outputs } = request.operation;
  const isByItem = Object.values(outputs).some(({ shape }) => shape[0] === BATCH);
  // Network coding takes any file as bytes, which it pads and deals into generations.
  const isAnyFile = Object.values(inputs)[0]?.kind === "bytes";
  if (!isByItem || isAnyFile) throw new Uncuttable(`${path} needs all of it at once`);
  const shapes = await Shapes.of(request);
  const { reply, all } = outputsOf(request, shapes.configured.alsoByDefault);
  const cutting = ((await isStream(request, shapes)) ? alongRow : betweenFrames)(
    request,
    shapes,
    all,
  );
  const shared = shapes.inputs.filter(({ field }) => cutting.cut.every((c) => c.field !== field));
  for (const warning of shapes.warnings) warn(warning);
  const firstFrame = shapes.scalars.parameters.firstFrame as number | undefined;
  return { ...cutting, shared, reply, outputs: all, firstFrame };
}
