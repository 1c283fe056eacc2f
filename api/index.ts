/** What the package exports: the API as a fetch handler, to mount in another server. */
import { getPath } from "hono/utils/url";
import { OPERATIONS } from "../handlers/index.ts";
import { didYouMean, quote } from "../handlers/wording.ts";
import { problemResponse, routesOf } from "./app.ts";
import { HttpError } from "./problem.ts";
import { Service } from "./service.ts";
import { readSettings, SETTINGS, type ServerSettings, StartError } from "./settings.ts";

/** They belong to the server that listens. */
const LISTENING = ["port", "host", "http2", "externalAuth"] as const;

type Settings = Partial<Omit<ServerSettings, (typeof LISTENING)[number]>>;

/** A setting that is left out comes from its `SOFTBIT_*` variable, or else has its default. */
export interface AppOptions extends Settings {
  /** What the paths of its requests begin with, such as `/softbit`. */
  readonly basePath?: string;
  /** Takes the log's JSON lines, in place of standard error. */
  readonly log?: { write(line: string): void };
}

export interface App {
  /** A refusal is a response, and aborting the request's signal drops its work. */
  readonly fetch: (request: Request) => Promise<Response>;
  /** Answers new work with 503, lets accepted requests finish, then frees the devices. */
  readonly close: () => Promise<void>;
}

function checkedSettings(given: Settings): ServerSettings {
  const known = Object.keys(SETTINGS).filter((name) => !LISTENING.some((each) => each === name));
  const texts: Record<string, string> = {};
  for (const [name, value] of Object.entries(given)) {
    if (!known.includes(name)) {
      const hint = didYouMean(name, [...known, "basePath", "log"]);
      throw new StartError(`createApp has no option ${quote(name)}. ${hint}`.trimEnd());
    }
    // A lone comma is the empty list.
    if (value !== undefined) texts[name] = Array.isArray(value) ? `${value},` : `${value}`;
  }
  return readSettings(texts, { ...process.env, PORT: "", HOST: "" }, (name) => name);
}

function checkedPrefix(basePath: string): string {
  if (/^(\/[^/?#%\s]+)*\/?$/.test(basePath)) return basePath.replace(/\/$/, "");
  throw new StartError(`basePath must be a path such as /softbit, not ${quote(basePath)}.`);
}

/**
 * Opens the devices. With no `apiKeys` it answers every caller that reaches it.
 *
 * @example
 * const softbit = await createApp({ threads: 2 });
 * const url = "http://localhost/v1/ldpc/decode?code=wifi-1944-972";
 * const reply = await softbit.fetch(new Request(url, { method: "POST", body: llr }));
 * await softbit.close();
 */
export async function createApp({ basePath = "", log, ...given }: AppOptions = {}): Promise<App> {
  const prefix = checkedPrefix(basePath);
  const service = await Service.open(checkedSettings(given), OPERATIONS, log);
  const routes = routesOf(service, prefix);
  let closing: Promise<void> | undefined;
  return {
    async fetch(request) {
      const path = getPath(request);
      if (!`${path}/`.startsWith(`${prefix}/`)) {
        const message = `There is nothing at ${quote(path)}. Paths begin with ${prefix}.`;
        return problemResponse(new HttpError(404, message));
      }
      // The playground's links are relative.
      if (path === prefix) {
        const location = `${prefix}/${new URL(request.url).search}`;
        return new Response(null, { status: 308, headers: { location } });
      }
      if (request.bodyUsed) {
        const message = "The body was already read. Mount Softbit before any body parser.";
        return problemResponse(new HttpError(500, message));
      }
      return routes.fetch(request);
    },
    close() {
      closing ??= service.drain().then(() => service.close());
      return closing;
    },
  };
}
