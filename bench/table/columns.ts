/** A result as a row of text. */
import type { Case } from "../cases/case.ts";
import type { Row } from "../report.ts";
import type { Result, Spread } from "./results.ts";

const SETS = { avx512: "AVX-512", avx2: "AVX2", baseline: "Baseline" };
const PREFIXES = ["", "k", "M", "G", "T"];

/** With this many digits, or all those before the point. */
export function figure(value: number, digits = 3): string {
  const rounded = Number(value.toPrecision(digits));
  return rounded >= 10 ** (digits - 1) ? value.toFixed(0) : rounded.toPrecision(digits);
}

function errorText(value: number): string {
  if (value === 0) return "0";
  return value < 0.01 ? value.toExponential(1) : figure(value);
}

function spreadText({ median, least, most }: Spread): string {
  const text = `${figure(median, 2)}× (${figure(least, 2)}–${figure(most, 2)})`;
  return median < 1 ? `**${text}**` : text;
}

function peerText({ peer, missing, items }: Result): string {
  if (!peer) return missing.length > 0 ? "Not installed" : "None packaged";
  const name = peer.own ? "None packaged; our scalar" : peer.name;
  return peer.items < items ? `${name}, on ${peer.items}` : name;
}

export function rowOf({ name, title, unit }: Case, result: Result): Row {
  const { kernelRate, peer } = result;
  const power = Math.max(Math.floor(Math.log10(kernelRate) / 3), 0);
  const rate = (value: number): string => figure(value / 1000 ** power);
  const errors = [result.error, peer?.error].flatMap((value) =>
    value === undefined ? [] : errorText(value),
  );
  const sets = Object.entries(SETS).map(([isa, label]) => [
    label,
    result.instructionSets[isa]?.toFixed(2),
  ]);
  return {
    Row: `\`${name}\``,
    Work: title,
    Batch: result.items,
    Unit: `${PREFIXES[power]}${unit}/s`,
    Kernels: rate(kernelRate),
    Call: rate(result.callRate),
    HTTP: rate(result.httpRate),
    Peer: peerText(result),
    Ratio: peer && spreadText(peer.ratio),
    "Call's ratio": peer && `${figure(peer.callRatio.median, 2)}×`,
    "Errors: ours / peer's": errors.length > 0 ? `${result.measure} ${errors.join(" / ")}` : "",
    "Lone, µs": figure(result.loneMicroseconds, 2),
    "Two threads": `${result.twoThreads.median.toFixed(1)}×`,
    ...Object.fromEntries(sets),
    Ceiling: result.ceiling && `${figure(100 * result.ceiling, 2)} %`,
    "Peak, MB": Math.round(result.peakMegabytes),
  };
}
