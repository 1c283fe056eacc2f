export interface Axes {
  readonly batched: boolean;
  /** How many it has after the batch. */
  readonly axes: number;
}

export interface InputHints extends Axes {
  readonly shared: boolean;
  readonly utterances: boolean;
}

/** What the OpenAPI document says of an operation, under `x-sdk`. */
export interface Operation {
  readonly path: string;
  readonly method: readonly string[];
  readonly inputs: Readonly<Record<string, InputHints>>;
  readonly assets: readonly string[];
  readonly outputs: Readonly<Record<string, Axes & { readonly optional: boolean }>>;
  readonly ties: readonly string[];
  readonly counter?: string;
  readonly stream?: { readonly carrier: string; readonly takesLast: boolean };
}

export type Fields = Record<string, unknown>;

export interface CallOptions {
  /** Ends the call, with its retries and parts. The server drops the work. */
  readonly signal?: AbortSignal;
}

/** What every reply has beside its outputs. */
export interface Verdict {
  /** How many items are not `ok`. */
  readonly failed: number;
  /** Likely mistakes in the request. */
  readonly warnings: readonly string[];
}

export interface Answer extends Verdict {
  readonly outputs: Fields;
}
