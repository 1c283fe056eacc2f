import type { ArrayInput } from "./arrays.ts";
import { Asset, type AssetInput } from "./assets.ts";
import type { CallOptions, Fields, Operation, Verdict } from "./operation.ts";

type State = string | readonly (string | null)[] | undefined;

/** Calls with the same options, each of which gets the state of the one before. */
export class Stream<Options, Reply> {
  /** Save it to go on elsewhere, as the option `state`. A call that fails leaves it as it was. */
  state: State;
  readonly #operation: Operation;
  readonly #call: (fields: Fields) => Promise<Fields>;
  readonly #options: Fields;
  #previous: Promise<unknown> = Promise.resolve();

  constructor(operation: Operation, call: (fields: Fields) => Promise<Fields>, options: Fields) {
    this.#operation = operation;
    this.#call = call;
    this.#options = { ...options };
    for (const name of operation.assets) {
      if (options[name]) this.#options[name] = Asset.of(options[name] as AssetInput);
    }
    this.state = options.state as State;
  }

  /**
   * Sends the next chunk, once the one before it is answered. `changes` hold for this call alone, as
   * HARQ's `rv` does. After `last`, the next call starts anew.
   */
  send(
    chunk: ArrayInput | undefined,
    changes?: Partial<Options> & CallOptions & { readonly last?: boolean },
  ): Promise<Reply & Verdict> {
    // Chunks that wait behind one that fails must fail too, or the stream would have a gap.
    const sent = this.#previous.then(() => this.#advance(chunk, changes ?? {}));
    this.#previous = sent;
    sent.catch(() => {
      if (this.#previous === sent) this.#previous = Promise.resolve();
    });
    return sent as Promise<Reply & Verdict>;
  }

  async #advance(chunk: unknown, { last = false, ...changes }: Fields): Promise<Fields> {
    const { inputs, outputs, stream } = this.#operation;
    const { carrier, takesLast } = stream as NonNullable<Operation["stream"]>;
    const [first] = Object.keys(inputs);
    const fields: Fields = { ...this.#options, state: this.state, [first]: chunk, ...changes };
    const usual = Object.keys(outputs).filter((name) => !outputs[name].optional);
    if (!last) fields.outputs = [...((fields.outputs as string[]) ?? usual), carrier];
    if (takesLast) fields.last = last;
    const reply = await this.#call(fields);
    const held = last ? undefined : (reply[carrier] as string | { state?: string }[]);
    this.state = Array.isArray(held) ? held.map(({ state }) => state ?? null) : held || undefined;
    return reply;
  }
}
