/** A case as a request to a server in another process, in its most compact binary form. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { writeNpy } from "../../api/formats/npy.ts";
import { writeNpz } from "../../api/formats/npz.ts";
import { writeArk } from "../../handlers/kaldi/ark.ts";
import type { AssetSource } from "../../handlers/operation.ts";
import type { NdArray } from "../../kernels/arrays/ndarray.ts";
import { type Child, startSoftbit } from "../../test/support/child.ts";
import type { Case, Inputs, Request } from "../cases/case.ts";
import { floatsOf } from "../cases/checks.ts";
import { runLoad } from "../service/load.ts";
import { median } from "../timing.ts";

export interface Message {
  readonly path: string;
  readonly body: Uint8Array;
}

function fileOf(source: AssetSource): Uint8Array | string {
  if (source.form === "file") return source.bytes;
  return source.form === "json" ? JSON.stringify(source.value) : writeNpy(source as NdArray);
}

/** A lone input goes raw, or as an archive if it holds utterances, and several go as `.npz`. */
async function bodyOf(inputs: Inputs): Promise<{ body: Uint8Array; fields?: object }> {
  const [first, ...others] = Object.values(inputs);
  if (!first) return { body: new Uint8Array() };
  if (others.length > 0) return { body: writeNpz(Object.entries(inputs)) };
  const { dtype, shape, data, utterances } = first;
  if (utterances) return { body: await writeArk(utterances, floatsOf(data), shape[1]) };
  return { body: data, fields: { dtype, shape } };
}

const textOf = (value: unknown): string =>
  typeof value === "object" && !Array.isArray(value) ? JSON.stringify(value) : `${value}`;

/** Microseconds a request, while each client sends its next as soon as it has its reply. */
export async function requestTime(
  server: Child,
  message: Message,
  clients: number,
  milliseconds: number,
): Promise<number> {
  const { requests, microseconds } = await runLoad(server.port, {
    ...message,
    clients,
    milliseconds,
  });
  // On a busy machine, connecting can take the whole turn.
  return requests > 0
    ? microseconds / requests
    : requestTime(server, message, clients, 2 * milliseconds);
}

/** The median, in microseconds, of one client's requests. */
export async function latency(
  server: Child,
  message: Message,
  milliseconds: number,
): Promise<number> {
  const latencies: number[] = [];
  await runLoad(server.port, { ...message, clients: 1, milliseconds, latencies });
  return latencies.length > 0
    ? 1000 * median(latencies)
    : latency(server, message, 2 * milliseconds);
}

/** Servers that share a folder of assets, so that a request only names its own. */
export class Servers {
  readonly #assets = mkdtempSync(join(tmpdir(), "softbit-assets-"));
  #timed: Promise<Child> | undefined;

  async messageOf(
    { name, path, format }: Case,
    { settings, inputs, assets = {} }: Request,
  ): Promise<Message> {
    const { body, fields } = await bodyOf(inputs);
    const all = Object.entries({ ...settings, ...fields, format: format ?? "raw" });
    const query = new URLSearchParams(all.map(([field, value]) => [field, textOf(value)]));
    for (const [field, source] of Object.entries(assets)) {
      writeFileSync(join(this.#assets, `${name}-${field}`), fileOf(source));
      query.set(`${field}Ref`, `${name}-${field}`);
    }
    return { path: `/v1/${path}?${query}`, body };
  }

  /** It has one kernel thread, and lasts the whole run so that its code is warm. */
  timed(): Promise<Child> {
    this.#timed ??= startSoftbit("--assets", this.#assets, "--threads", "1");
    return this.#timed;
  }

  /** Of a new server that has answered the request once. */
  async peakMegabytes(message: Message): Promise<number> {
    const server = await startSoftbit("--assets", this.#assets, "--threads", "2");
    try {
      await runLoad(server.port, { ...message, clients: 1, milliseconds: Infinity, requests: 1 });
      return server.peakMegabytes();
    } finally {
      await server.stop("SIGKILL");
    }
  }

  async close(): Promise<void> {
    await (await this.#timed)?.stop();
    rmSync(this.#assets, { recursive: true });
  }
}
