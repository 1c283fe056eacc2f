/** How a float32 is spelled in JSON. */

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

const [MINUS, POINT, ZERO] = Buffer.from("-.0");
const POWERS = Float64Array.from({ length: 16 }, (_, power) => 10 ** power);
/** Between these, `formatFloat` uses no exponent, and a float32 times a power of ten is exact. */
const LEAST_PLAIN = 1e-4;
const MOST_PLAIN = 1e7;

/** Writes `formatFloat`'s text, without making a string for usual values. Returns its end. */
export function writeFloat(bytes: Buffer, start: number, value: number): number {
  const size = Math.abs(value);
  if (size === 0) {
    bytes[start] = ZERO;
    return start + 1;
  }
  if (!(size >= LEAST_PLAIN && size < MOST_PLAIN)) {
    return start + bytes.write(formatFloat(value), start, "latin1");
  }
  let places = size < 10 ? 6 : 0;
  while (size * POWERS[places] < 1e6) places++;
  let digits = 0;
  for (const most = places + 2; ; places++) {
    digits = Math.floor(size * POWERS[places] + 0.5) | 0;
    if (places === most || Math.fround(digits / POWERS[places]) === size) break;
  }
  for (; places > 0 && digits % 10 === 0; places--) digits = (digits / 10) | 0;
  let count = places + 1;
  while (digits >= POWERS[count]) count++;
  bytes[start] = MINUS;
  const end = start + (value < 0 ? 1 : 0) + count + (places > 0 ? 1 : 0);
  for (let at = end, written = 0; written < count; written++) {
    if (written === places && places > 0) bytes[--at] = POINT;
    const rest = (digits / 10) | 0;
    bytes[--at] = ZERO + digits - 10 * rest;
    digits = rest;
  }
  return end;
}
