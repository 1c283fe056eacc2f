/**
 * The envelope of every `state`: what a stream carries from one request to the next.
 *
 *     softbit.<kind>.<version>.<header>.<payload>.<checksum>
 *
 * `header` is the JSON object `{parameters, details}` and `payload` is bytes, both in unpadded
 * base64url. `checksum` is the CRC-32 of all the text before its dot, in eight hexadecimal digits.
 * It catches accidents only, so a state's contents are still checked like any input.
 *
 * Callers keep states across upgrades: the envelope never changes, and a kind whose contents change
 * takes a new version.
 */

import { crc32 } from "node:zlib";
import { z } from "zod";
import { bufferOf } from "../kernels/arrays/ndarray.ts";
import { refuse, refuseOverLimit } from "./errors.ts";
import { offload, ownBuffer } from "./offload.ts";
import { INLINE_STATE_BYTES, type StateText, stateString, toStateText } from "./state-text.ts";

export interface StateFormat<Details> {
  /** Lower-case letters, digits and hyphens. */
  readonly kind: string;
  readonly version: number;
  /** The small values that change from one request to the next. */
  readonly details: z.ZodType<Details>;
}

/** What must stay the same throughout a stream, under the names that the caller knows. */
export type StateParameters = Readonly<Record<string, number | string | boolean>> & {
  /** The product of the leading axes. */
  readonly items: number;
};

export interface State<Details> {
  readonly details: Details;
  readonly payload: Uint8Array;
}

/** As text this is 171 MiB, which leaves room for the next chunk under the default body limit. */
export const MAX_STATE_BYTES: number = 128 * 2 ** 20;

/** For the `limits` of an operation that has a state. */
export const STATE_LIMITS: Readonly<Record<string, number>> = { maxStateBytes: MAX_STATE_BYTES };

const PREFIX = "softbit";
const PARTS = 6;
const MAX_HEADER_CHARACTERS = 16_384;
const HEADER = z.object({
  parameters: z.record(z.string(), z.union([z.number(), z.string(), z.boolean()])),
  details: z.unknown(),
});

const checksumOf = (text: string): string => crc32(text).toString(16).padStart(8, "0");

function base64url(bytes: Uint8Array): string {
  return bufferOf(bytes).toString("base64url");
}

/** Refuses a request whose state could not be sent back, before any work is done for it. */
export function checkStateSize(payloadBytes: number): void {
  if (payloadBytes <= MAX_STATE_BYTES) return;
  const cause = `state would hold ${payloadBytes} bytes`;
  refuseOverLimit(
    "state",
    cause,
    "maxStateBytes",
    MAX_STATE_BYTES,
    "Send fewer items in one request.",
  );
}

export function writeEnvelope(opening: string, payload: Uint8Array): StateText {
  const text = `${opening}.${base64url(payload)}`;
  return toStateText(`${text}.${checksumOf(text)}`);
}

/** A large payload goes to a worker thread, and the caller loses it. */
export async function sealState<Details>(
  format: StateFormat<Details>,
  parameters: StateParameters,
  { details, payload }: State<Details>,
): Promise<StateText> {
  const header = base64url(Buffer.from(JSON.stringify({ parameters, details })));
  const opening = `${PREFIX}.${format.kind}.${format.version}.${header}`;
  if (payload.length <= INLINE_STATE_BYTES) return writeEnvelope(opening, payload);
  const options = { transfer: ownBuffer(payload), moveResult: true };
  return offload(import.meta.url, "writeEnvelope", [opening, payload], options);
}

export function refuseDamagedState(reason: string, field = "state"): never {
  return refuse(field, `${field} is damaged: ${reason}. Send it exactly as it came in the reply.`);
}

interface Envelope {
  readonly header: z.output<typeof HEADER>;
  readonly payload: Uint8Array;
}

export function readEnvelope(
  state: StateText,
  format: Omit<StateFormat<never>, "details">,
  field = "state",
): Envelope {
  // A state that was kept in a file tends to gain a line end.
  const text = stateString(state).trim();
  const parts = text.split(".", PARTS + 1);
  const [prefix, kind, version, header, payload, checksum] = parts;
  if (prefix !== PREFIX) {
    refuse("state", "state is not from a Softbit reply. Leave it out of a stream's first request.");
  }
  if (parts.length !== PARTS) refuseDamagedState("it is cut short or has text added", field);
  if (checksum !== checksumOf(text.slice(0, -checksum.length - 1))) {
    refuseDamagedState("its checksum does not match", field);
  }
  if (kind !== format.kind) {
    const kinds = `its kind is ${kind.slice(0, 40)}, not ${format.kind}`;
    refuse(field, `${field} comes from another operation: ${kinds}.`);
  }
  if (version !== String(format.version)) {
    const versions = `${version.slice(0, 10)}, and this server reads version ${format.version}`;
    refuse(field, `${field} has format version ${versions}.`);
  }
  return { header: parseHeader(header, field), payload: Buffer.from(payload, "base64url") };
}

/** Checks a caller's state against this request, and says what differs if it does not belong. */
export async function openState<Details>(
  state: StateText,
  format: StateFormat<Details>,
  parameters: StateParameters,
  size: number | ((details: Details) => number),
): Promise<State<Details>> {
  const { kind, version } = format;
  const transfer = typeof state === "string" ? [] : ownBuffer(state);
  const { header, payload } =
    state.length <= INLINE_STATE_BYTES
      ? readEnvelope(state, format)
      : await offload<Envelope>(import.meta.url, "readEnvelope", [state, { kind, version }], {
          transfer,
          moveResult: true,
        });
  compareParameters(header.parameters, parameters);
  const details = format.details.safeParse(header.details);
  if (!details.success) refuseDamagedState("its header holds values that are out of range");
  const payloadBytes = typeof size === "number" ? size : size(details.data);
  if (payload.length !== payloadBytes) {
    refuseDamagedState(`it holds ${payload.length} bytes in place of ${payloadBytes}`);
  }
  return { details: details.data, payload };
}

function parseHeader(header: string, field: string): z.output<typeof HEADER> {
  if (header.length > MAX_HEADER_CHARACTERS) refuseDamagedState("its header is too long", field);
  try {
    return HEADER.parse(JSON.parse(Buffer.from(header, "base64url").toString()));
  } catch {
    return refuseDamagedState("its header cannot be read", field);
  }
}

function compareParameters(before: Record<string, unknown>, now: StateParameters): void {
  for (const [name, value] of Object.entries(now)) {
    if (before[name] === value) continue;
    if (before[name] === undefined) refuseDamagedState(`its header lacks ${name}`);
    const what = name === "items" ? "a batch of" : `${name} =`;
    const was = String(before[name]).slice(0, 40);
    refuse("state", `state was made for ${what} ${was}, but this request has ${what} ${value}.`);
  }
}
