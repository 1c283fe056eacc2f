/** Tells the forms of a parity-check matrix apart by their content. */
import { refuse } from "../../errors.ts";
import { jsonOf, parseJson } from "../../json.ts";
import type { AssetSource } from "../../operation.ts";
import { decodeText } from "../../text.ts";
import { isHeading } from "../../text-array/dialect.ts";
import { readAlist } from "./alist.ts";
import { orAlistDialect } from "./alist-dialects.ts";
import { readQc } from "./base.ts";
import type { Upload } from "./builder.ts";
import { readDenseArray, readDenseText } from "./dense.ts";
import { readJson } from "./json.ts";
import { Lines } from "./lines.ts";

const TEXT_FORMS = "an alist file, a .qc file or rows of 0 and 1";
/** How much of a file's start is searched to tell its kind. */
const PROBE = 4096;

export function readUpload(source: AssetSource, field: string): Upload {
  if (source.form === "json") return { matrix: readJson(jsonOf(source, field), field) };
  if (source.form === "array") return { matrix: readDenseArray(source, field) };
  const file = openFile(source.bytes, field, TEXT_FORMS);
  return "text" in file
    ? orAlistDialect(file.text, field, [{ width: 1, read: readAlist }], () =>
        readText(file.text, field),
      )
    : { matrix: readJson(file.json, field) };
}

/** A file's text, or its value if it is JSON. `forms` names the kinds of text that are taken. */
export function openFile(
  bytes: Uint8Array,
  field: string,
  forms: string,
): { text: string } | { json: unknown } {
  const text = decodeText(bytes, field);
  const start = text.slice(0, PROBE);
  if (start.includes("\0")) {
    refuse(field, `${field} is a binary file, but must be a .npy or .mat file, ${forms}.`);
  }
  return /^\s*[[{]/.test(start)
    ? { json: parseJson(text.trim(), field) }
    : { text: untitled(text) };
}

/** Blanks the lines of a title, or of the columns' names, above the first numbers. */
function untitled(text: string): string {
  const lines = text.slice(0, PROBE).split(/(?<=\n|\r(?!\n))/);
  const first = lines.findIndex(
    (line) => !/^[\s,;"]*(#|%|\/\/|$)/.test(line) && !isHeading({ text: line.trim() }),
  );
  if (first < 1 || !/[\r\n]/.test(lines[first - 1])) return text;
  const above = lines.slice(0, first);
  return (
    above.map((line) => (/^[\s,;"]*#/.test(line) ? line : "\n")).join("") +
    text.slice(above.join("").length)
  );
}

function readText(text: string, field: string): Upload {
  // No other form has a line of one number first, so there it is a row of digits.
  const firstLine = /^[ \t]*[^#%/\s].*/m.exec(text)?.[0] ?? "";
  const lines = new Lines(text, field, /^\s*[01]{2}[01]*\s*$/.test(firstLine));
  const header = lines.peek() ?? refuse(field, `${field} is empty, but must be ${TEXT_FORMS}.`);
  const { values } = header;
  if (values.every((value) => value === 0 || value === 1)) return { matrix: readDenseText(lines) };
  if (values.length === 2) return readAlist(lines);
  if (values.length === 3) return readQc(lines);
  return lines.refuse(
    header,
    `has ${values.length} numbers, not all 0 or 1. An alist starts with its columns and rows, ` +
      "and a base matrix needs the first line of a .qc file: block columns, block rows and z",
  );
}
