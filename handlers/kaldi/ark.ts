/** Kaldi's archives of matrices. */
import { bufferOf, bytesOf, ndArray } from "../../kernels/arrays/ndarray.ts";
import { concatWithPauses } from "../concat.ts";
import { refuse } from "../errors.ts";
import { asciiCompatible, detectEncoding } from "../text.ts";
import { checkUtteranceCount, type KeyedArray, type Utterance } from "../utterances.ts";
import { quote } from "../wording.ts";
import { KaldiReader } from "./reader.ts";

const PROBE_BYTES = 2048;
const BINARY = /^([^\0- ]+ )?\0B([FD][MV]|CM[23]?) /;
/** A key and a bracket; or a bracket and two numbers with no comma, which JSON would have. */
const TEXT = /^\s*([^\0- [{#%][^\0- ]*\s+\[\s*[-+.\d\]in]|\[\s*[-+.\w]+\s+[-+.\w])/i;
const SCRIPT = /^\s*\S+[ \t]+\S+\.ark:\d+\s/;

function opening(bytes: Uint8Array): string {
  const head = bytes.subarray(0, PROBE_BYTES);
  const encoding = detectEncoding(head);
  if (encoding && encoding !== "utf-32") return new TextDecoder(encoding).decode(head);
  return bufferOf(head).toString("latin1");
}

/** Whether the bytes are an archive, a lone matrix, or a script file that points to archives. */
export function isArk(bytes: Uint8Array): boolean {
  const text = opening(bytes);
  return BINARY.test(text) || TEXT.test(text) || SCRIPT.test(text);
}

export function readArk(bytes: Uint8Array, field: string): KeyedArray[] {
  const text = opening(bytes);
  if (SCRIPT.test(text)) {
    const fix = "Send the archive itself: copy-feats scp:feats.scp ark:feats.ark";
    refuse(field, `${field} is a Kaldi script file, which only points to your disk. ${fix}`);
  }
  const reader = new KaldiReader(BINARY.test(text) ? bytes : asciiCompatible(bytes, field), field);
  const hasKeys = !/^(\0B|\s*\[)/.test(text);
  const matrices: KeyedArray[] = [];
  while (!reader.ended()) {
    checkUtteranceCount(field, matrices.length + 1);
    const key = hasKeys ? reader.key() : undefined;
    reader.place = key === undefined ? "" : `utterance ${quote(key)}`;
    reader.begin();
    const { rows, columns, values } = reader.matrix();
    matrices.push({ key, array: ndArray(values, [rows, columns]) });
  }
  return matrices;
}

/** Kaldi's keys hold no white space. An utterance without one goes by its number. */
export function keyOf({ key }: Utterance, index: number): string {
  return key?.replace(/\s/g, "_") || `${index}`;
}

/** A binary archive of the utterances whose rows lie end to end in `values`. */
export function writeArk(
  utterances: readonly Utterance[],
  values: Float32Array,
  columns: number,
): Promise<Uint8Array> {
  let start = 0;
  const parts = utterances.flatMap((utterance, index) => {
    const sizes = Buffer.alloc(10, 4);
    sizes.writeInt32LE(utterance.frames, 1);
    sizes.writeInt32LE(utterance.frames > 0 ? columns : 0, 6);
    const rows = values.subarray(start, start + utterance.frames * columns);
    start += rows.length;
    return [Buffer.from(`${keyOf(utterance, index)} \0BFM `), sizes, bytesOf(rows)];
  });
  return concatWithPauses(parts);
}
