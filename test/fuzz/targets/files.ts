/** Every reader of files and bodies: a sound sample, damaged, sent to an operation that takes it. */
import { zipSync } from "fflate";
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
  // Damage inside an archive gets past its checksum only if it was done before packing.
  const zipped = file.includes("NUMPY") && dice.chance(0.2);
  const body = zipped ? Buffer.from(zipSync({ "arr_0.npy": file }, { mtime: 1e12 })) : file;
  const headers = dice.chance(0.1) ? { "content-type": dice.pick(TYPES) } : {};
  return send(trial, { path, query, headers, body });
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
