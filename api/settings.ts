/** The server's settings. Each is a flag and an environment variable, and the flag wins. */
import { constants } from "node:buffer";
import { oneOf } from "../handlers/wording.ts";
import { DEVICE_KINDS, type DeviceKind } from "../kernels/pool/device.ts";
import { INSTRUCTION_SETS } from "../kernels/runtime/addon.ts";

export interface Limits {
  readonly maxBodyBytes: number;
  readonly maxInflatedBytes: number;
  readonly maxOutputBytes: number;
  readonly maxQueuedBytes: number;
  readonly maxQueuedWorkMs: number;
  readonly maxAssetCacheBytes: number;
  readonly maxSimulationMs: number;
}

export interface ServerSettings extends Limits {
  readonly port: number;
  readonly host: string;
  readonly devices: readonly DeviceKind[] | "auto";
  readonly threads: number | undefined;
  readonly isa: string;
  readonly assets: string | undefined;
  readonly apiKeys: readonly string[];
  readonly batchDelayMs: number;
  readonly deviceTimeoutMs: number;
  readonly deviceRetryMs: number;
  readonly shutdownGraceMs: number;
}

/** Why the server cannot start, worded for the person who started it. */
export class StartError extends Error {}

interface Setting<T> {
  readonly placeholder: string;
  /** What `parse` takes, to complete "must be …". */
  readonly wanted: string;
  /** Undefined for text that it does not take. */
  parse(text: string): T | undefined;
  readonly help: string;
  readonly byDefault?: string;
}

type Kind<T> = Omit<Setting<T>, "help">;

function whole(least: number, most: number): Kind<number> {
  return {
    placeholder: "n",
    wanted: `a whole number from ${least} to ${most}`,
    parse: (text) => (/^\d+$/.test(text) && +text >= least && +text <= most ? +text : undefined),
  };
}

function size(most = Number.MAX_SAFE_INTEGER): Kind<number> {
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

function anyText(placeholder: string): Kind<string> {
  return { placeholder, wanted: "text", parse: (text) => text };
}

function commaList(text: string): string[] {
  return text.split(",").flatMap((item) => item.trim() || []);
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;
/** A chunked body's buffer grows by doubling, and must stay within what Node can allocate. */
const LARGEST_BUFFER = Math.min(constants.MAX_LENGTH / 2, 2 ** 31);
const ISA_CHOICES = ["auto", ...INSTRUCTION_SETS];

export const SETTINGS: { readonly [K in keyof ServerSettings]: Setting<ServerSettings[K]> } = {
  port: { ...whole(0, 65535), help: "port to listen on; 0 takes a free one", byDefault: "8080" },
  host: { ...anyText("address"), help: "address to listen on", byDefault: "127.0.0.1" },
  devices: {
    placeholder: "kinds",
    wanted: `auto, or a list of the device kinds ${DEVICE_KINDS.join(", ")}`,
    parse(text) {
      const kinds = commaList(text) as DeviceKind[];
      if (text === "auto") return text;
      return kinds.length > 0 && kinds.every((kind) => DEVICE_KINDS.includes(kind))
        ? kinds
        : undefined;
    },
    help: "auto, or a comma-separated list of device kinds",
    byDefault: "auto",
  },
  threads: { ...whole(1, 1024), help: "kernel threads; by default the container's CPU quota" },
  isa: {
    placeholder: "name",
    wanted: oneOf(ISA_CHOICES),
    parse: (text) => ISA_CHOICES.find((choice) => choice === text),
    help: `instruction set: ${oneOf(ISA_CHOICES)}`,
    byDefault: "auto",
  },
  assets: { ...anyText("folder"), help: "folder of files that requests can name by <field>Ref" },
  apiKeys: {
    placeholder: "keys",
    wanted: "a comma-separated list of keys with no spaces in them",
    parse(text) {
      const keys = commaList(text);
      return keys.length > 0 && keys.every((key) => /^[!-~]+$/.test(key)) ? keys : undefined;
    },
    help: "comma-separated keys, one of which a request must bear",
  },
  maxBodyBytes: { ...size(LARGEST_BUFFER), help: "largest request body", byDefault: "256MiB" },
  maxInflatedBytes: {
    ...size(LARGEST_BUFFER),
    help: "most that a .npz body may inflate to",
    byDefault: "256MiB",
  },
  maxOutputBytes: { ...size(LARGEST_BUFFER), help: "largest reply", byDefault: "512MiB" },
  maxQueuedBytes: { ...size(), help: "inputs and outputs of unfinished jobs", byDefault: "2GiB" },
  maxQueuedWorkMs: {
    ...whole(1, LONGEST_TIMER_MS),
    help: "estimated time of unfinished jobs on one core, should no frame stop early",
    byDefault: "600000",
  },
  maxAssetCacheBytes: { ...size(), help: "parsed assets kept in memory", byDefault: "1GiB" },
  maxSimulationMs: {
    ...whole(1, LONGEST_TIMER_MS),
    help: "how long a simulation runs before it answers with the counts that it has",
    byDefault: "240000",
  },
  batchDelayMs: {
    ...whole(0, 60_000),
    help: "how long an idle device waits for a fuller batch",
    byDefault: "0",
  },
  deviceTimeoutMs: {
    ...whole(1, 3_600_000),
    help: "how long past its expected end a GPU's batch counts as hung",
    byDefault: "10000",
  },
  deviceRetryMs: {
    ...whole(1, 3_600_000),
    help: "how long a failed GPU stays out of the pool; it doubles with each failure",
    byDefault: "5000",
  },
  shutdownGraceMs: {
    ...whole(0, LONGEST_TIMER_MS),
    help: "how long accepted requests get to finish after SIGTERM",
    byDefault: "8000",
  },
};

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function variableOf(name: string): string {
  const variable = name.replace(/[A-Z]/g, "_$&").toUpperCase();
  return name === "port" || name === "host" ? variable : `SOFTBIT_${variable}`;
}

/** An empty variable counts as unset. */
export function readSettings(
  flags: Readonly<Record<string, string | undefined>> = {},
  environment: NodeJS.ProcessEnv = process.env,
): ServerSettings {
  const settings: Record<string, unknown> = { apiKeys: [] };
  for (const [name, setting] of Object.entries(SETTINGS)) {
    const text = flags[name] ?? (environment[variableOf(name)] || setting.byDefault);
    if (text === undefined) continue;
    settings[name] = text.trim() === "" ? undefined : setting.parse(text.trim());
    if (settings[name] !== undefined) continue;
    const source = flags[name] === undefined ? variableOf(name) : flagOf(name);
    const came = name === "apiKeys" ? "" : `, not "${text}"`;
    throw new StartError(`${source} must be ${setting.wanted}${came}.`);
  }
  return settings as unknown as ServerSettings;
}

export function limitsOf(settings: ServerSettings): Limits {
  const entries = Object.entries(settings).filter(([name]) => name.startsWith("max"));
  return Object.fromEntries(entries) as Record<keyof Limits, number>;
}
