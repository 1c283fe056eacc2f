/** Standard error: warnings, and under them a progress bar if it is a terminal. */
import type { Terminal } from "./terminal.ts";

const REDRAW_MS = 100;
const BAR_CELLS = 24;
const CLEAR_LINE = "\r\x1b[K";

function clock(ms: number): string {
  const seconds = Math.round(ms / 1000);
  return `${Math.floor(seconds / 60)}:${`${seconds % 60}`.padStart(2, "0")}`;
}

export class Notices {
  /** Each one once, in the order that they came. */
  readonly warnings = new Set<string>();
  readonly #stream: Terminal["stderr"];
  readonly #quiet: boolean;
  readonly #started = performance.now();
  #drawnAt: number | undefined;

  constructor(stream: Terminal["stderr"], quiet = false) {
    this.#stream = stream;
    this.#quiet = quiet;
  }

  readonly warn = (message: string): void => {
    if (!this.warnings.has(message)) this.say(`warning: ${message}`);
    this.warnings.add(message);
  };

  say(message: string): void {
    this.clear();
    if (!this.#quiet) this.#stream.write(`softbit: ${message}\n`);
  }

  /** `fraction` is undefined where the end is not known, as in a pipe. */
  progress(fraction: number | undefined, label: string): void {
    const now = performance.now();
    if (this.#quiet || !this.#stream.isTTY) return;
    if (this.#drawnAt !== undefined && now < this.#drawnAt + REDRAW_MS) return;
    this.#drawnAt = now;
    const elapsed = now - this.#started;
    let line = `${label}, ${clock(elapsed)}`;
    if (fraction) {
      const bar = "#".repeat(Math.floor(fraction * BAR_CELLS)).padEnd(BAR_CELLS, ".");
      const left = clock(elapsed / fraction - elapsed);
      line = `[${bar}] ${Math.floor(100 * fraction)}% ${label}, ${left} left`;
    }
    this.#stream.write(CLEAR_LINE + line.slice(0, (this.#stream.columns || 80) - 1));
  }

  clear(): void {
    if (this.#drawnAt !== undefined) this.#stream.write(CLEAR_LINE);
    this.#drawnAt = undefined;
  }
}
