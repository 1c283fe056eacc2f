/** A CRC with its first bit on top and a zero initial value. */
export interface CrcSpec {
  readonly width: number;
  /** The generator without its top term. */
  readonly polynomial: number;
}

/** TS 38.212 5.1, and the generator of IEEE 802.3 for 32 bits. */
export const CRCS = {
  "6": { width: 6, polynomial: 0x21 },
  "11": { width: 11, polynomial: 0x621 },
  "16": { width: 16, polynomial: 0x1021 },
  "24a": { width: 24, polynomial: 0x864cfb },
  "24b": { width: 24, polynomial: 0x800063 },
  "24c": { width: 24, polynomial: 0xb2b117 },
  "32": { width: 32, polynomial: 0x04c11db7 },
} as const satisfies Record<string, CrcSpec>;

export type CrcName = keyof typeof CRCS;

/** How a plan names a CRC. A width of 0 is none. */
export function crcSettings(crc?: CrcSpec): { crcWidth: number; crcPolynomial: number } {
  return { crcWidth: crc?.width ?? 0, crcPolynomial: crc?.polynomial ?? 0 };
}
