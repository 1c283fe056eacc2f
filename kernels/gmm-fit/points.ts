/** Passes over a set of points, cut into blocks that depend on the sizes alone. */
import { bytesOf } from "../arrays/ndarray.ts";
import { allocateOutputs, type Submit, settleAll } from "../job.ts";
import { drawsOf } from "../random/draws.ts";
import {
  additionPlan,
  type Pass,
  type PassPlan,
  POINT_OUTPUTS,
  type PointOutput,
  passPlan,
  pointCost,
  seedingPlan,
  sumCount,
} from "./plan.ts";

const TILE_POINTS = 256;
const BLOCK_NS = 1e6;
const [LEAST_BLOCK_TILES, MOST_BLOCK_TILES] = [2, 64];
/** Few points are still cut into about this many blocks, for the threads. */
const LEAST_BLOCKS = 16;
/** Blocks run in waves whose sums take this much, so that memory does not grow with the points. */
const WAVE_BYTES = 4 << 20;
const [LEAST_WAVE, MOST_WAVE] = [8, 1024];
/** Each start has this many draws to itself, one for each block. */
const DRAWS_PER_START = 2 ** 32;

export interface Draw {
  readonly seed: number;
  readonly start: number;
}

export type PassResult = { readonly sums: Float64Array } & Record<PointOutput, Uint8Array>;

function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(Math.floor(value), least), most);
}

export class Points {
  readonly count: number;
  readonly dimensions: number;
  /** Float32 rows. */
  readonly data: Uint8Array;
  readonly #submit: Submit;
  #room: Uint8Array = new Uint8Array(0);

  constructor(data: Uint8Array, dimensions: number, submit: Submit) {
    this.count = data.length / (4 * dimensions);
    this.dimensions = dimensions;
    this.data = data;
    this.#submit = submit;
  }

  async seedCentres(components: number, { seed, start }: Draw): Promise<Float32Array> {
    const centres = new Float32Array(components * this.dimensions);
    await this.#submit({
      plan: seedingPlan(this.count, this.dimensions, components),
      items: 1,
      inputs: { points: this.data, draw: drawsOf(seed, start * DRAWS_PER_START, 1) },
      into: { centres: bytesOf(centres) },
    });
    return centres;
  }

  /** One pass must end before the next begins. `given` has a row for each point. */
  async pass(pass: Pass, model: Float32Array, given?: Uint8Array | Draw): Promise<PassResult> {
    const tiles = Math.min(BLOCK_NS / pointCost(pass), this.count / LEAST_BLOCKS) / TILE_POINTS;
    const block = TILE_POINTS * clamp(tiles, LEAST_BLOCK_TILES, MOST_BLOCK_TILES);
    const [blocks, whole] = [Math.ceil(this.count / block), Math.floor(this.count / block)];
    const length = sumCount(pass);
    const wave = Math.min(blocks, clamp(WAVE_BYTES / (8 * length), LEAST_WAVE, MOST_WAVE));
    if (this.#room.length < 8 * length * wave) this.#room = Buffer.allocUnsafe(8 * length * wave);

    const each = passPlan(pass, 1);
    const outputs = allocateOutputs({
      plan: { ...each, outputs: { ...each.outputs, sums: 0 } },
      items: this.count,
      inputs: {},
    });
    const run = (plan: PassPlan, first: number, items: number): Promise<unknown> => {
      const [from, to] = [first * block, first * block + items * plan.settings.points];
      const rows = (array: Uint8Array, bytes: number): Uint8Array =>
        array.subarray(from * bytes, to * bytes);
      const at = 8 * length * (first % wave);
      return this.#submit({
        plan,
        items,
        inputs: {
          points: rows(this.data, each.inputs.points),
          model,
          given:
            given instanceof Uint8Array
              ? rows(given, each.inputs.given)
              : given && drawsOf(given.seed, given.start * DRAWS_PER_START + first, items),
        },
        repeats: { model: items },
        into: {
          sums: this.#room.subarray(at, at + 8 * length * items),
          ...Object.fromEntries(
            POINT_OUTPUTS.map((name) => [name, rows(outputs[name], each.outputs[name])]),
          ),
        },
      });
    };

    const sums = new Float64Array(length);
    const plan = passPlan(pass, block);
    for (let first = 0; first < blocks; first += wave) {
      const end = Math.min(first + wave, blocks);
      const jobs = first < whole ? [run(plan, first, Math.min(end, whole) - first)] : [];
      if (end > whole) jobs.push(run(passPlan(pass, this.count % block), whole, 1));
      await settleAll(jobs);
      await this.#submit({
        plan: additionPlan(end - first, length),
        items: 1,
        inputs: { sums: this.#room.subarray(0, 8 * length * (end - first)), before: sums },
        into: { after: bytesOf(sums) },
      });
    }
    return { ...outputs, sums };
  }
}
