/** Writes a zip archive of stored members around their bytes, which fflate's writer would copy. */
import { setImmediate } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { lengthOf } from "../../handlers/concat.ts";
import {
  CENTRAL_BYTES,
  CENTRAL_SIGNATURE,
  END_BYTES,
  END_SIGNATURE,
  LOCAL_BYTES,
  ZIP64_END_BYTES,
  ZIP64_END_SIGNATURE,
  ZIP64_LOCATOR_BYTES,
} from "./zip.ts";

export type Member = readonly [name: string, parts: readonly Uint8Array[]];

const LOCAL_SIGNATURE = 0x04034b50;
const ZIP64_LOCATOR_SIGNATURE = 0x07064b50;
const VERSION = 20;
const ZIP64_VERSION = 45;
const UTF8_NAMES = 1 << 11;
const MOST_COUNTED = 0xffff;
/** 2000-01-01, so that the same request gets the same bytes. */
const DOS_DATE = (20 << 9) | (1 << 5) | 1;
/** Under a millisecond's worth. */
const CHECKED_AT_ONCE = 1 << 20;

/** zlib takes an empty buffer as a request for its first value. */
const extend = (check: number, part: Uint8Array): number =>
  part.length > 0 ? crc32(part, check) : check;

/** APPNOTE.TXT 4.3.14 to 4.3.16. */
function endRecords(count: number, directoryBytes: number, offset: number): Buffer[] {
  const end = Buffer.alloc(END_BYTES);
  END_SIGNATURE.copy(end);
  for (const at of [8, 10]) end.writeUInt16LE(Math.min(count, MOST_COUNTED), at);
  end.writeUInt32LE(directoryBytes, 12);
  end.writeUInt32LE(offset, 16);
  if (count < MOST_COUNTED) return [end];
  const wide = Buffer.alloc(ZIP64_END_BYTES);
  wide.writeUInt32LE(ZIP64_END_SIGNATURE, 0);
  wide.writeUInt32LE(ZIP64_END_BYTES - 12, 4);
  for (const at of [12, 14]) wide.writeUInt16LE(ZIP64_VERSION, at);
  for (const at of [24, 32]) wide.writeUInt32LE(count, at);
  wide.writeUInt32LE(directoryBytes, 40);
  wide.writeUInt32LE(offset, 48);
  const locator = Buffer.alloc(ZIP64_LOCATOR_BYTES);
  locator.writeUInt32LE(ZIP64_LOCATOR_SIGNATURE, 0);
  locator.writeUInt32LE(offset + directoryBytes, 8);
  locator.writeUInt32LE(1, 16);
  return [wide, locator, end];
}

/** The archive, in parts. It must stay under 4 GiB. */
export function zipParts(
  members: readonly Member[],
  checks: readonly number[] = members.map(([, parts]) => parts.reduce(extend, 0)),
): Uint8Array[] {
  const parts: Uint8Array[] = [];
  const directory: Uint8Array[] = [];
  let offset = 0;
  for (const [at, [title, contents]] of members.entries()) {
    const name = Buffer.from(title);
    const size = lengthOf(contents);
    const local = Buffer.allocUnsafe(LOCAL_BYTES).fill(0);
    local.writeUInt32LE(LOCAL_SIGNATURE, 0);
    local.writeUInt16LE(VERSION, 4);
    local.writeUInt16LE(name.length === title.length ? 0 : UTF8_NAMES, 6);
    local.writeUInt16LE(DOS_DATE, 12);
    local.writeUInt32LE(checks[at], 14);
    local.writeUInt32LE(size, 18);
    local.writeUInt32LE(size, 22);
    local.writeUInt16LE(name.length, 26);
    const central = Buffer.allocUnsafe(CENTRAL_BYTES).fill(0);
    central.writeUInt32LE(CENTRAL_SIGNATURE, 0);
    central.writeUInt16LE(VERSION, 4);
    local.copy(central, 6, 4);
    central.writeUInt32LE(offset, 42);
    parts.push(local, name, ...contents);
    directory.push(central, name);
    offset += LOCAL_BYTES + name.length + size;
  }
  const end = endRecords(members.length, lengthOf(directory), offset);
  return [...parts, Buffer.concat([...directory, ...end])];
}

/** The same, for members too long to be checked in one turn of the event loop. */
export async function zipPartsWithPauses(members: readonly Member[]): Promise<Uint8Array[]> {
  const checks: number[] = [];
  for (const [, parts] of members) {
    let check = 0;
    for (const part of parts) {
      for (let at = 0; at < part.length; at += CHECKED_AT_ONCE) {
        if (at > 0) await setImmediate();
        check = extend(check, part.subarray(at, at + CHECKED_AT_ONCE));
      }
    }
    checks.push(check);
  }
  return zipParts(members, checks);
}
