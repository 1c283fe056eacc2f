/** A row for each output of any operation. */
import type { Entry } from "./catalogue.ts";
import type { Reply } from "./client.ts";
import { type Child, element, save, smallButton, table } from "./dom.ts";
import { toNpy } from "./files.ts";
import { Tensor } from "./tensor.ts";
import { formatCount, formatNumber, shorten } from "./wording.ts";

const MOST = { flags: 8, bits: 48, columns: 60, rows: 4, word: 110, text: 1000, records: 20 };

function elementText(tensor: Tensor, at: number): string {
  if (tensor.dtype === "bool") return tensor.re(at) ? "true" : "false";
  const [re, im] = [tensor.re(at), tensor.im(at)];
  const imaginary = `${im < 0 ? "-" : "+"}${formatNumber(Math.abs(im))}j`;
  return formatNumber(re) + (tensor.isComplex ? imaginary : "");
}

/** Of the elements, or of the magnitudes of complex ones. */
function statisticsOf(tensor: Tensor): { least: number; most: number; sum: number } {
  let [least, most, sum] = [Infinity, -Infinity, 0];
  for (let at = 0; at < tensor.length; at++) {
    const value = tensor.isComplex ? Math.hypot(tensor.re(at), tensor.im(at)) : tensor.re(at);
    least = Math.min(least, value);
    most = Math.max(most, value);
    sum += value;
  }
  return { least, most, sum };
}

/** The first rows, in as many aligned columns as fit on a line. */
function previewOf(tensor: Tensor, isBits: boolean): string[] {
  const { length, width } = tensor;
  const rows = Array.from({ length: Math.min(length / width, MOST.rows) }, (_, row) =>
    Array.from({ length: Math.min(width, MOST.bits) }, (_, at) =>
      elementText(tensor, row * width + at),
    ),
  );
  const widest = Math.max(...rows.flat().map((cell) => cell.length));
  const shown = isBits ? MOST.bits : Math.min(Math.floor(MOST.columns / (widest + 2)), MOST.bits);
  return rows.map((row) => {
    const cells = row.slice(0, shown).map((cell) => cell.padStart(widest));
    const text = isBits ? cells.join("").replace(/.{8}(?=.)/g, "$& ") : cells.join("  ");
    return shown < width ? `${text} …` : text;
  });
}

function tensorCell(tensor: Tensor): Child {
  const { dtype, length, width, isComplex } = tensor;
  if (length === 0) return "empty";
  const { least, most, sum } = statisticsOf(tensor);
  if (dtype === "bool" && length > MOST.flags) {
    return `${formatCount(sum)} of ${formatCount(length)} true`;
  }
  const isBits = dtype === "uint8" && most <= 1;
  const rows = previewOf(tensor, isBits);
  const [low, high, mean] = [least, most, sum / length].map(formatNumber);
  const spread = isBits
    ? `${formatCount(sum)} ones in ${formatCount(length)} bits`
    : `${isComplex ? "Magnitudes from" : "From"} ${low} to ${high}, mean ${mean}`;
  const isPart = rows.length * width < length || rows[0].endsWith("…");
  return element(
    "div",
    {},
    element("pre", {}, rows.join("\n")),
    isPart && element("small", {}, spread),
  );
}

function cellOf(value: unknown): Child {
  if (value instanceof Tensor) return tensorCell(value);
  if (Array.isArray(value)) {
    const lists = value.slice(0, MOST.records).map((record: Reply) => {
      const pairs = Object.entries(record).flatMap(([name, each]) => [
        element("dt", {}, name),
        element("dd", {}, cellOf(each)),
      ]);
      return element("dl", {}, ...pairs);
    });
    const rest = value.length - lists.length;
    return element("div", {}, ...lists, rest > 0 && `… and ${formatCount(rest)} more`);
  }
  const text = typeof value === "number" ? formatNumber(value) : `${value}`;
  // A transcript is worth reading, and a state is not.
  return element("samp", {}, shorten(text, text.includes(" ") ? MOST.text : MOST.word));
}

function typeOf(value: unknown): string {
  if (value instanceof Tensor) return `${value.dtype} [${value.shape.join(", ")}]`;
  if (Array.isArray(value)) return `list of ${formatCount(value.length)}`;
  return typeof value === "string" ? "text" : typeof value;
}

function fileOf(name: string, value: unknown): File {
  if (value instanceof Tensor) return toNpy(name, value);
  if (typeof value === "string") return new File([value], `${name}.txt`);
  const plain = (_: string, each: unknown): unknown =>
    each instanceof Tensor ? Array.from(each.values) : each;
  return new File([JSON.stringify(value, plain)], `${name}.json`);
}

export function summaryOf({ outputs }: Entry, reply: Reply): HTMLElement {
  const rows = Object.entries(reply)
    .filter(([name]) => name !== "warnings")
    .map(([name, value]) => [
      element("code", { title: outputs[name]?.description ?? "" }, name),
      element("small", {}, typeOf(value)),
      cellOf(value),
      ["object", "string"].includes(typeof value) &&
        smallButton("Save", `Save ${name}`, () => save(fileOf(name, value))),
    ]);
  return table(["Output", "Type", "Value", ""], rows, "outputs");
}
