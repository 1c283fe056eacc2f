/** What the engine asks of a target, and what it gives to each of its cases. */
import { crc32 } from "node:zlib";
import { Random } from "../support/channel.ts";

/** A case's only source of chance. It follows from the seed, the target and the case's number. */
export class Dice extends Random {
  constructor(seed: number, target: string, index: number) {
    super(crc32(`${seed} ${target} ${index}`));
  }

  chance(probability: number): boolean {
    return this.uniform() < probability;
  }

  pick<T>(list: readonly T[]): T {
    return list[this.below(list.length)];
  }

  /** A whole number from 1 to `most`, as likely to be of one magnitude as of another. */
  size(most: number): number {
    return Math.floor((most + 1) ** this.uniform());
  }

  bytes(count: number): Buffer {
    return Buffer.from(this.words(Math.ceil(count / 4)).buffer, 0, count);
  }
}

export interface Outcome {
  readonly accepted: boolean;
}

export interface Trial {
  readonly dice: Dice;
  /** Hands the product one input, which `input` describes. If `act` throws, that is a finding. */
  attempt<T extends Outcome>(input: string, act: () => Promise<T>): Promise<T>;
}

export interface Target {
  /** Its group, a space, and its name in that group. */
  readonly name: string;
  /** One case: some attempts, which may build on each other but on no other case. */
  run(trial: Trial): Promise<void>;
}
