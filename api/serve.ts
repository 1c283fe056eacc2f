/** `softbit serve`. */
import { join, relative } from "node:path";
import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { packageRoot } from "../kernels/runtime/addon.ts";
import { type RunningServer, startServer } from "./server.ts";
import type { ServerSettings } from "./settings.ts";

const EXAMPLE_FILE = "examples/wifi-1944-972.npy";
const EXAMPLE_PATH = "/v1/ldpc/decode?code=wifi-1944-972";
const OVERDUE_MS = 1000;

function greeting({ url, healthUrl, service }: RunningServer, settings: ServerSettings): string {
  const devices = service.pool
    .describe()
    .map(
      ({ id, name, instructionSet, threads }) =>
        `${id} (${threads ? `${instructionSet}, threads: ${threads}` : name})`,
    );
  // npm runs scripts from the package's root, and notes where its user really is.
  const file = relative(process.env.INIT_CWD ?? ".", join(packageRoot(), EXAMPLE_FILE));
  const data = /^[\w./-]+$/.test(file) ? `@${file}` : `'@${file.replaceAll("'", "'\\''")}'`;
  const key = settings.apiKeys.length > 0 ? ' -H "Authorization: Bearer $KEY"' : "";
  const health = healthUrl ? ` Its health checks are also on ${healthUrl}.` : "";
  return [
    `Softbit is listening on ${url} with ${devices.join(", ")}.${health} Decode a frame:`,
    `  curl${key} --data-binary ${data} '${url}${EXAMPLE_PATH}'`,
  ].join("\n\n");
}

export async function serve(settings: ServerSettings): Promise<void> {
  // Left alone, V8 lets garbage grow to three times what is alive, and resident memory swings with it.
  setFlagsFromString("--heap-growing-percent=70");
  const server = await startServer(settings);
  // Ctrl-C arrives twice, from the terminal and through npm, so a repeat must not cut the drain short.
  const stop = (): void => {
    server.service.log.info("Draining.");
    // An item that is running cannot be stopped, and nobody waits for it any more.
    const overdue = setTimeout(settings.shutdownGraceMs + OVERDUE_MS);
    void Promise.race([server.close(), overdue]).then(() => process.exit(0));
  };
  process.on("SIGTERM", stop).on("SIGINT", stop);
  console.log(`${greeting(server, settings)}\n`);
}
