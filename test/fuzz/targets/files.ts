/** Every reader of files and bodies: a sound sample, damaged, sent to an operation that takes it. */
import { gzipSync, unzipSync, zipSync } from "fflate";
import { send } from "../client.ts";
import { CORPORA, type Corpus } from "../corpora.ts";
import { mutateBytes } from "../mutate/bytes.ts";
import { mutateEnvelope } from "../mutate/envelope.ts";
import type { Dice, Target, Trial } from "../target.ts";

const ATTEMPTS = 24;
const FORM = { "content-type": "multipart/form-data; boundary=edge" };
const TYPES = ["application/json", "text/plain", "application/octet-stream", "application/zip"];

function formOf(parts: Readonly<Record<string, Buffer | string>>): Buffer {
  const pieces = Object.entries(parts).flatMap(([name, part]) => [
    `--edge\r\nContent-Disposition: form-data; name="${name}"; filename="${name}"\r\n\r\n`,
    part,
    "\r\n",
  ]);
  return Buffer.concat([...pieces, "--edge--\r\n"].map((piece) => Buffer.from(piece)));
}

function damage(dice: Dice, file: Buffer): Buffer {
  const text = file.toString("latin1");
  if (text.startsWith("softbit.")) return Buffer.from(mutateEnvelope(dice, text));
  // Damage gets past an archive's checksum only if it is done before packing.
  if (text.startsWith("PK") && file.length < 4096 && dice.chance(0.6)) {
    const members: Record<string, Uint8Array> = unzipSync(file);
    const name = dice.pick(Object.keys(members));
    members[name] = mutateBytes(dice, Buffer.from(members[name]));
    return Buffer.from(zipSync(members, { mtime: 1e12, level: dice.pick([0, 6] as const) }));
  }
  if (dice.chance(0.1)) {
    const pack = (bytes: Buffer): Buffer => Buffer.from(gzipSync(bytes, { mtime: 0 }));
    return dice.chance(0.5) ? pack(mutateBytes(dice, file)) : mutateBytes(dice, pack(file));
  }
  const isText = /^[\s -~]*$/.test(text);
  if (isText && dice.chance(0.1)) return mutateBytes(dice, Buffer.from(`\ufeff${text}`, "utf16le"));
  return mutateBytes(dice, file);
}

async function tryFile(trial: Trial, corpus: Corpus, file: Buffer): Promise<unknown> {
  const { dice } = trial;
  const { path, query, field, others } = corpus;
  if (field) {
    const form = formOf({ [field]: file, ...others });
    const body = dice.chance(0.1) ? mutateBytes(dice, form) : form;
    return send(trial, { path, query, headers: FORM, body });
  }
  const headers = dice.chance(0.1) ? { "content-type": dice.pick(TYPES) } : undefined;
  return send(trial, { path, query, headers, body: file });
}

export const FILE_TARGETS: readonly Target[] = Object.entries(CORPORA).map(([name, corpus]) => ({
  name: `file ${name}`,
  async run(trial) {
    for (let left = ATTEMPTS; left > 0; left--) {
      const sample = trial.dice.pick(corpus.files);
      await tryFile(trial, corpus, damage(trial.dice, Buffer.from(sample)));
    }
  },
}));
