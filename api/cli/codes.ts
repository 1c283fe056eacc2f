/** `softbit codes`. */
import { listCodes } from "../../handlers/codes/catalogue.ts";
import type { CodeListing } from "../../handlers/codes/preset.ts";
import { bodyOf, Client, RETRIES } from "./client.ts";
import { Notices } from "./notices.ts";
import { CommandError, EXIT, reporting, type Terminal } from "./terminal.ts";
import { overHttp } from "./transport.ts";

export interface CodesOptions {
  readonly json?: boolean;
  readonly url?: string;
  readonly apiKey?: string;
}

async function codesOf(options: CodesOptions, { env, stderr }: Terminal): Promise<CodeListing[]> {
  const { url = env.SOFTBIT_URL, apiKey = env.SOFTBIT_API_KEY } = options;
  if (!url) return listCodes();
  const client = new Client(await overHttp(url, apiKey), RETRIES, new Notices(stderr));
  const body = await client.send({ path: "/v1/codes", headers: {} }, bodyOf);
  return JSON.parse(body.toString()).codes;
}

function table(codes: readonly CodeListing[]): string {
  const rows = [
    ["name", "n", "k", "rate", "standard", "aliases"],
    ...codes.map(({ name, n, k, standard, aliases }) =>
      [name, n, k, (k / n).toFixed(3), standard, aliases.join(" ")].map(String),
    ),
  ];
  const widths = rows[0].map((_, at) => Math.max(...rows.map((row) => row[at].length)));
  const cell = (text: string, at: number): string =>
    at >= 1 && at <= 3 ? text.padStart(widths[at]) : text.padEnd(widths[at]);
  return rows.map((row) => row.map(cell).join("  ").trimEnd()).join("\n");
}

/** Lists the codes whose name, alias or standard holds every one of `words`. Gives the exit status. */
export function codesCommand(
  words: readonly string[],
  options: CodesOptions,
  terminal: Terminal,
): Promise<number> {
  return reporting(terminal, async () => {
    const codes = (await codesOf(options, terminal)).filter(({ name, aliases, standard }) => {
      const text = [name, ...aliases, standard].join(" ").toLowerCase();
      return words.every((word) => text.includes(word.toLowerCase()));
    });
    if (codes.length === 0) throw new CommandError(`No code matches ${words.join(" ")}.`);
    terminal.stdout.write(`${options.json ? JSON.stringify({ codes }) : table(codes)}\n`);
    return EXIT.ok;
  });
}
