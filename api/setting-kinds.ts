/** The kinds of value that a setting takes, and how each is read from text. */
import { oneOf } from "../handlers/wording.ts";

export interface Setting<T> {
  readonly placeholder: string;
  /** What `parse` takes, to complete "must be …". */
  readonly wanted: string;
  /** Undefined for text that it does not take. */
  parse(text: string): T | undefined;
  readonly help: string;
  readonly byDefault?: string;
}

type Kind<T> = Omit<Setting<T>, "help">;

export function whole(least: number, most: number): Kind<number> {
  return {
    placeholder: "n",
    wanted: `a whole number from ${least} to ${most}`,
    parse: (text) => (/^\d+$/.test(text) && +text >= least && +text <= most ? +text : undefined),
  };
}

/** Milliseconds, up to the longest delay that a Node timer takes. */
export function duration(least: number): Kind<number> {
  return whole(least, 2 ** 31 - 1);
}

export function size(most = Number.MAX_SAFE_INTEGER): Kind<number> {
  const bounded = most < Number.MAX_SAFE_INTEGER ? `, up to ${most}` : "";
  return {
    placeholder: "size",
    wanted: `a number of bytes such as 1000000 or 256MiB${bounded}`,
    parse(text) {
      const [, digits, prefix = " "] = /^(\d+) ?(?:([KMG])iB)?$/i.exec(text) ?? [];
      const bytes = Number(digits) * 1024 ** " KMG".indexOf(prefix.toUpperCase());
      return bytes >= 1 && bytes <= most ? bytes : undefined;
    },
  };
}

export function anyText(placeholder: string): Kind<string> {
  return { placeholder, wanted: "text", parse: (text) => text };
}

export function commaList(text: string): string[] {
  return text.split(",").flatMap((item) => item.trim() || []);
}

export function choice<T extends string>(choices: readonly T[]): Kind<T> {
  const parse = (text: string): T | undefined =>
    choices.find((each) => each === text.toLowerCase());
  return { placeholder: "name", wanted: oneOf(choices), parse };
}

/** As a flag, it needs no value. */
export const SWITCH: Kind<boolean> = {
  placeholder: "true|false",
  wanted: "true or false",
  parse: (text) =>
    /^(true|1)$/i.test(text) ? true : /^(false|0)$/i.test(text) ? false : undefined,
  byDefault: "false",
};
