import { CRCS, type CrcSpec } from "../../kernels/crc/polynomials.ts";
import { refuse } from "../errors.ts";

export function blockCrc(name: keyof typeof CRCS | "none", k: number): CrcSpec | undefined {
  if (name === "none") return undefined;
  const crc = CRCS[name];
  if (k <= crc.width) {
    refuse("k", `k is ${k}, which leaves no message: it includes the CRC's ${crc.width} bits.`);
  }
  return crc;
}
