/** Tables for the terminal, which also go into the JSON report. */

import { cpus } from "node:os";
import { chooseInstructionSet } from "../kernels/runtime/addon.ts";

export interface Machine {
  readonly date: string;
  readonly processor: string;
  readonly cores: number;
  readonly instructionSet: string;
  readonly node: string;
}

export function describeMachine(): Machine {
  return {
    date: new Date().toISOString(),
    processor: cpus()[0]?.model.trim(),
    cores: cpus().length,
    instructionSet: chooseInstructionSet(),
    node: process.version,
  };
}

export type Row = Record<string, string | number | undefined>;

export interface Section {
  readonly title: string;
  readonly rows: readonly Row[];
}

function cell(value: Row[string]): string {
  if (typeof value !== "number") return value ?? "";
  if (Number.isInteger(value) || Math.abs(value) >= 1000) return value.toFixed(0);
  return Math.abs(value) < 0.01 ? value.toExponential(1) : value.toPrecision(3);
}

/** Markdown, so that a table can go into the docs as it is. */
export function tableOf(rows: readonly Row[]): string {
  const names = [...new Set(rows.flatMap(Object.keys))];
  const lines = [names, ...rows.map((row) => names.map((name) => cell(row[name])))];
  const widths = names.map((_, i) => Math.max(...lines.map((line) => line[i].length)));
  lines.splice(
    1,
    0,
    widths.map((width) => "-".repeat(width)),
  );
  const table = lines.map(
    (line) => `| ${line.map((text, i) => text.padEnd(widths[i])).join(" | ")} |`,
  );
  return table.join("\n");
}

export function format({ title, rows }: Section): string {
  return `\n${title}\n\n${tableOf(rows)}`;
}
