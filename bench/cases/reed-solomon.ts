/** Words with a fixed number of errors at random places, beside libfec's fastest routine. */

import { z } from "zod";
import { codeParameters, selectCode } from "../../handlers/reed-solomon/parameters.ts";
import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { Random } from "../../test/support/channel.ts";
import { compiled } from "../peers/libraries.ts";
import type { Program } from "../peers/worker.ts";
import type { Case, Settings } from "./case.ts";
import { bytesIn, shareWrong } from "./checks.ts";
import { call } from "./run.ts";

const LIBFEC: Program = {
  library: "libfec",
  source: "libfec_reed_solomon.cpp",
  debian: "libfec-dev",
  header: "fec.h",
  flags: ["-O3", "-Wl,--no-as-needed", "-lfec"],
};
/** Too many for the processor to learn their branches. */
const WORDS = 2048;
const PEER_WORDS = 64;

function withErrors(sent: Uint8Array, n: number, errors: number, random: Random): Uint8Array {
  const received = Uint8Array.from(sent);
  for (let start = 0; start < sent.length; start += n) {
    const places = new Set<number>();
    while (places.size < errors) places.add(start + random.below(n));
    for (const at of places) received[at] ^= 1 + random.below(255);
  }
  return received;
}

/** Without `errors`, it is the encoder's case. */
export function reedSolomonCase(
  name: string,
  title: string,
  settings: Settings,
  errors?: number,
): Case {
  const encodes = errors === undefined;
  const step = encodes ? "encode" : "decode";
  return {
    name: `reed-solomon-${name}`,
    path: `reed-solomon/${step}`,
    title: encodes ? title : `${title}, ${errors} errors`,
    unit: "B",
    async make() {
      const { n, parity, ...code } = selectCode(z.object(codeParameters).parse(settings));
      const [k, random] = [n - parity, new Random(n)];
      const data = ndArray(new Uint8Array(random.words((WORDS * k) / 4).buffer), [WORDS, k]);
      const sent = bytesIn(
        await call("reed-solomon/encode", { settings, inputs: { data } }),
        "codeword",
      );
      const words = encodes
        ? sent.map((byte, at) => (at % n < k ? byte : 0))
        : withErrors(sent, n, errors, random);
      const theirs = (found: Uint8Array): number =>
        encodes ? shareWrong(found, sent, n) : shareWrong(found, data.data, k);
      const args = [
        step,
        n,
        parity,
        code.polynomial,
        code.firstRoot,
        code.rootStep,
        Number(code.dual),
      ];
      return {
        settings,
        inputs: Object.fromEntries([
          encodes ? ["data", data] : ["received", ndArray(words, [WORDS, n])],
        ]),
        items: WORDS,
        units: WORDS * k,
        check: encodes
          ? { measure: "words that differ", theirs }
          : { measure: "FER", ours: (outputs) => theirs(bytesIn(outputs, "data")), theirs },
        peers: [compiled(LIBFEC, args, { words: words.subarray(0, PEER_WORDS * n) }, PEER_WORDS)],
      };
    },
  };
}

const CCSDS = ["CCSDS (255, 223)", { code: "ccsds-255-223", basis: "conventional" }] as const;

export const REED_SOLOMON_CASES: readonly Case[] = [
  reedSolomonCase("clean", ...CCSDS, 0),
  reedSolomonCase("full", ...CCSDS, 16),
  reedSolomonCase("dvb", "DVB (204, 188)", { code: "dvb-204-188" }, 3),
  reedSolomonCase("encode", ...CCSDS),
];
