/**
 * Reads a zip archive that is in memory. fflate's reader neither checks CRCs nor stops inflating a
 * member that lies about its size, and zlib does both.
 */
import { crc32, inflateRawSync } from "node:zlib";
import { refuse } from "../../handlers/errors.ts";
import type { Budget } from "../../handlers/file-limits.ts";
import { quote } from "../../handlers/wording.ts";
import { bufferOf } from "../../kernels/arrays/ndarray.ts";

// APPNOTE.TXT 4.3.7, 4.3.12 and 4.3.16.
export const LOCAL_BYTES = 30;
export const CENTRAL_BYTES = 46;
export const CENTRAL_SIGNATURE = 0x02014b50;
export const END_BYTES = 22;
export const END_SIGNATURE: Buffer = Buffer.from("PK\x05\x06", "latin1");
const LONGEST_COMMENT = 0xffff;
const STORED = 0;
const DEFLATED = 8;
const ZIP64_MARK = 0xffffffff;
// APPNOTE.TXT 4.3.14 and 4.3.15.
export const ZIP64_END_BYTES = 56;
export const ZIP64_LOCATOR_BYTES = 20;
export const ZIP64_END_SIGNATURE = 0x06064b50;

export interface ZipMember {
  readonly name: string;
  /** Its size once inflated. */
  readonly size: number;
  read(): Uint8Array;
}

/** Where the archive's closing record starts, or -1. */
export function findZipEnd(bytes: Uint8Array): number {
  const from = Math.max(0, bytes.length - END_BYTES - LONGEST_COMMENT);
  const at = bufferOf(bytes).subarray(from).lastIndexOf(END_SIGNATURE);
  return at < 0 || from + at + END_BYTES > bytes.length ? -1 : from + at;
}

/** APPNOTE.TXT 4.5.3: the extra field with tag 1 holds, in order, each value that overflowed. */
function widen(values: number[], extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    let next = at - 4;
    return values.map((value) => {
      if (value !== ZIP64_MARK) return value;
      next += 8;
      return next + 8 <= extra.length ? Number(extra.readBigUInt64LE(next)) : value;
    });
  }
  return values;
}

function unpack(
  name: string,
  method: number,
  packed: Buffer,
  size: number,
  broken: (why: string) => never,
): Buffer {
  if (method === STORED) return packed;
  if (method !== DEFLATED) broken(`${quote(name)} is neither stored nor deflated`);
  try {
    return inflateRawSync(packed, { maxOutputLength: size + 1, chunkSize: Math.max(size + 1, 64) });
  } catch {
    return broken(`${quote(name)} does not inflate to its stated size`);
  }
}

export function listZip(bytes: Uint8Array, field: string, budget: Budget): ZipMember[] {
  const broken = (why: string): never => refuse(field, `${field} is a broken .npz file: ${why}.`);
  const file = bufferOf(bytes);
  const end = findZipEnd(file);
  if (end < 0) broken("its end is missing");
  const wideEnd = end - ZIP64_LOCATOR_BYTES - ZIP64_END_BYTES;
  const isWide = wideEnd >= 0 && file.readUInt32LE(wideEnd) === ZIP64_END_SIGNATURE;
  const count = isWide ? Number(file.readBigUInt64LE(wideEnd + 32)) : file.readUInt16LE(end + 10);
  budget.spendArrays(field, count, "members");
  const members: ZipMember[] = [];
  let at = isWide ? Number(file.readBigUInt64LE(wideEnd + 48)) : file.readUInt32LE(end + 16);
  let packedBytes = 0;
  while (members.length < count) {
    if (at + CENTRAL_BYTES > end || file.readUInt32LE(at) !== CENTRAL_SIGNATURE) {
      broken("its directory is damaged");
    }
    const method = file.readUInt16LE(at + 10);
    const checksum = file.readUInt32LE(at + 16);
    const nameEnd = at + CENTRAL_BYTES + file.readUInt16LE(at + 28);
    const extraEnd = nameEnd + file.readUInt16LE(at + 30);
    const name = file.toString("utf8", at + CENTRAL_BYTES, nameEnd);
    const narrow = [24, 20, 42].map((offset) => file.readUInt32LE(at + offset));
    const [size, packedSize, local] = widen(narrow, file.subarray(nameEnd, extraEnd));
    packedBytes += packedSize;
    if (packedBytes > file.length) broken("its members overlap");
    at = extraEnd + file.readUInt16LE(at + 32);
    const read = (): Uint8Array => {
      if (local + LOCAL_BYTES > end) broken(`${quote(name)} lies outside it`);
      const start =
        local + LOCAL_BYTES + file.readUInt16LE(local + 26) + file.readUInt16LE(local + 28);
      const data = unpack(name, method, file.subarray(start, start + packedSize), size, broken);
      if (data.length !== size || crc32(data) !== checksum) broken(`${quote(name)} fails its CRC`);
      return data;
    };
    members.push({ name, size, read });
  }
  return members;
}
