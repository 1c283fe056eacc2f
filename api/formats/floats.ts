/** The shortest of the usual precisions that reads back as the same float32. */
export function formatFloat(value: number): string {
  if (Number.isNaN(value)) return "null";
  // JSON has no infinity, but parsers round this to it.
  if (!Number.isFinite(value)) return value > 0 ? "1e999" : "-1e999";
  let rounded = value;
  for (let digits = 7; digits <= 9; digits++) {
    rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) break;
  }
  return Math.abs(rounded) < 1e9 ? String(rounded) : rounded.toExponential();
}
