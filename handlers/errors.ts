export interface FieldError {
  readonly field: string;
  readonly message: string;
}

/**
 * - `invalid`: the input is wrong.
 * - `over-limit`: it is well formed, but past a limit of size or work.
 * - `unknown-asset`: it names a hash that this instance does not hold.
 * - `unsupported-format`: it is a kind of file that we do not read.
 */
export type InputFault = "invalid" | "over-limit" | "unknown-asset" | "unsupported-format";

/** The caller's mistake. Each message is a whole sentence that names its field and the cause. */
export class InputError extends Error {
  readonly errors: readonly FieldError[];
  readonly fault: InputFault;

  constructor(errors: readonly FieldError[], fault: InputFault = "invalid") {
    super(errors.map((error) => error.message).join(" "));
    this.errors = errors;
    this.fault = fault;
  }
}

export function refuse(field: string, message: string, fault: InputFault = "invalid"): never {
  throw new InputError([{ field, message }], fault);
}

/** `limit` is the bound's name in `/v1/limits`, and `advice` is whole sentences. */
export function refuseOverLimit(
  field: string,
  cause: string,
  limit: string,
  most: number | string,
  advice = "",
): never {
  return refuse(field, `${cause}, and ${limit} is ${most}. ${advice}`.trimEnd(), "over-limit");
}

/** For two fields of which each stands in place of the other. */
export function refuseBoth(field: string, other: string): never {
  return refuse(field, `${field} and ${other} are both given. Send only one of them.`);
}

/** The name of the one alternative that came. The first is the usual one. */
export function soleOf<Name extends string>(
  names: readonly Name[],
  given: Readonly<Partial<Record<NoInfer<Name>, unknown>>>,
): Name {
  const [name, other] = names.filter((each) => given[each] !== undefined);
  if (other) refuseBoth(other, name);
  const [usual, ...rest] = names;
  return name ?? refuse(usual, `${usual} is missing. Send it, or ${rest.join(", or ")}.`);
}
