/** JSON lines on standard error. They hold no payload, query or key. */
import { type DestinationStream, destination, type Logger, pino } from "pino";
import type { LogLevel } from "./settings.ts";

export type { DestinationStream, Logger };

const BUFFERED_BYTES = 8192;
const FLUSH_MS = 100;
/** Past this, lines are dropped: a stalled collector must not take the memory. */
const MOST_UNWRITTEN_BYTES = 16 << 20;

let standardError: DestinationStream | undefined;

export function openLog(level: LogLevel, stream?: DestinationStream): Logger {
  standardError ??= destination({
    dest: 2,
    sync: false,
    minLength: BUFFERED_BYTES,
    maxLength: MOST_UNWRITTEN_BYTES,
    periodicFlush: FLUSH_MS,
  });
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino({ level, base: null, messageKey: "message", formatters }, stream ?? standardError);
}
