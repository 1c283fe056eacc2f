/** The server's settings. Each is a flag and an environment variable, and the flag wins. */
import { constants } from "node:buffer";
import { oneOf } from "../handlers/wording.ts";
import { DEVICE_KINDS, type DeviceKind } from "../kernels/pool/device.ts";
import { INSTRUCTION_SETS } from "../kernels/runtime/addon.ts";
import {
  anyText,
  choice,
  commaList,
  duration,
  type Setting,
  SWITCH,
  size,
  whole,
} from "./setting-kinds.ts";

const LOG_LEVELS = ["info", "warn", "error", "silent"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export interface Limits {
  readonly maxBodyBytes: number;
  readonly maxInflatedBytes: number;
  readonly maxNestingDepth: number;
  readonly maxArrays: number;
  readonly maxOutputBytes: number;
  readonly maxRequestWorkMs: number;
  readonly maxUploadMs: number;
  readonly maxDownloadMs: number;
  readonly maxKeyRequestsPerSecond: number;
  readonly maxActiveRequests: number;
  readonly maxInFlightBytes: number;
  readonly maxWaitMs: number;
  readonly maxQueuedBytes: number;
  readonly maxQueuedWorkMs: number;
  readonly maxAssetCacheBytes: number;
  readonly maxSimulationMs: number;
}

export interface ServerSettings extends Limits {
  readonly port: number;
  readonly host: string;
  readonly healthPort: number | undefined;
  readonly devices: readonly DeviceKind[] | "auto";
  readonly threads: number | undefined;
  readonly isa: string;
  readonly assets: string | undefined;
  readonly apiKeys: readonly string[];
  readonly externalAuth: boolean;
  readonly corsOrigins: readonly string[];
  readonly http2: boolean;
  readonly logLevel: LogLevel;
  readonly batchDelayMs: number;
  readonly separateRequests: boolean;
  readonly deviceTimeoutMs: number;
  readonly deviceRetryMs: number;
  readonly shutdownGraceMs: number;
}

/** Why the server cannot start, worded for the person who started it. */
export class StartError extends Error {}

/** A chunked body's buffer grows by doubling, and must stay within what Node can allocate. */
const LARGEST_BUFFER = Math.min(constants.MAX_LENGTH / 2, 2 ** 31);
const ISA_CHOICES = ["auto", ...INSTRUCTION_SETS];

export const SETTINGS: { readonly [K in keyof ServerSettings]: Setting<ServerSettings[K]> } = {
  port: { ...whole(0, 65535), help: "port to listen on; 0 takes a free one", byDefault: "8080" },
  host: { ...anyText("address"), help: "address to listen on", byDefault: "127.0.0.1" },
  healthPort: { ...whole(0, 65535), help: "a second port, for the health checks alone" },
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
    ...choice(ISA_CHOICES),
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
  externalAuth: {
    ...SWITCH,
    help: "a platform in front checks who calls, so --host may be open without keys",
  },
  corsOrigins: {
    placeholder: "origins",
    wanted: "* or a comma-separated list of origins such as https://example.com, with no path",
    parse(text) {
      const origins = commaList(text.toLowerCase());
      return origins.every((each) => /^(\*|\w+:\/\/[^/\s]+)$/.test(each)) ? origins : undefined;
    },
    help: "origins whose web pages may call the API",
  },
  http2: { ...SWITCH, help: "also take cleartext HTTP/2 on the same port" },
  logLevel: {
    ...choice(LOG_LEVELS),
    help: "info logs every request, warn those not served, error our own failures; or silent",
    byDefault: "info",
  },
  maxBodyBytes: { ...size(LARGEST_BUFFER), help: "largest request body", byDefault: "256MiB" },
  maxInflatedBytes: {
    ...size(LARGEST_BUFFER),
    help: "most that a compressed body may inflate to",
    byDefault: "256MiB",
  },
  maxNestingDepth: { ...whole(1, 500), help: "levels of nesting in a body", byDefault: "40" },
  maxArrays: { ...whole(1, 2 ** 24), help: "arrays or parts in a body", byDefault: "100000" },
  maxOutputBytes: { ...size(LARGEST_BUFFER), help: "largest reply", byDefault: "512MiB" },
  maxRequestWorkMs: {
    ...duration(1),
    help: "estimated time of one request's work on one core, should no frame stop early",
    byDefault: "600000",
  },
  maxUploadMs: { ...duration(1), help: "time to send a request", byDefault: "300000" },
  maxDownloadMs: { ...duration(1), help: "time to take a reply", byDefault: "300000" },
  maxKeyRequestsPerSecond: {
    ...whole(1, 1e9),
    help: "requests a second with one API key",
    byDefault: "10000",
  },
  maxActiveRequests: { ...whole(1, 1e6), help: "requests under way at once", byDefault: "128" },
  maxInFlightBytes: {
    ...size(),
    help: "bodies, outputs and replies of the requests under way",
    byDefault: "2GiB",
  },
  maxWaitMs: {
    ...duration(0),
    help: "how long a request waits for room under those two before it gets 429",
    byDefault: "500",
  },
  maxQueuedBytes: { ...size(), help: "inputs and outputs of unfinished jobs", byDefault: "2GiB" },
  maxQueuedWorkMs: {
    ...duration(1),
    help: "estimated time of unfinished jobs on one core, should no frame stop early",
    byDefault: "600000",
  },
  maxAssetCacheBytes: { ...size(), help: "parsed assets kept in memory", byDefault: "1GiB" },
  maxSimulationMs: {
    ...duration(1),
    help: "how long a simulation runs before it answers with the counts that it has",
    byDefault: "240000",
  },
  batchDelayMs: {
    ...whole(0, 60_000),
    help: "how long an idle device waits for a fuller batch",
    byDefault: "0",
  },
  separateRequests: { ...SWITCH, help: "let no launch hold the work of two requests" },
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
    ...duration(0),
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

/** An empty variable counts as unset. `nameOf` is what a complaint calls one of the `flags`. */
export function readSettings(
  flags: Readonly<Record<string, string | boolean | undefined>> = {},
  environment: NodeJS.ProcessEnv = process.env,
  nameOf: (name: string) => string = flagOf,
): ServerSettings {
  const settings: Record<string, unknown> = { apiKeys: [], corsOrigins: [] };
  for (const [name, setting] of Object.entries(SETTINGS)) {
    const text = flags[name]?.toString() ?? (environment[variableOf(name)] || setting.byDefault);
    if (text === undefined) continue;
    settings[name] = text.trim() === "" ? undefined : setting.parse(text.trim());
    if (settings[name] !== undefined) continue;
    const source = flags[name] === undefined ? variableOf(name) : nameOf(name);
    const came = name === "apiKeys" ? "" : `, not "${text}"`;
    throw new StartError(`${source} must be ${setting.wanted}${came}.`);
  }
  return settings as unknown as ServerSettings;
}

export function limitsOf(settings: ServerSettings): Limits {
  const entries = Object.entries(settings).filter(([name]) => name.startsWith("max"));
  return Object.fromEntries(entries) as Record<keyof Limits, number>;
}
