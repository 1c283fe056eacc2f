/** Talks to the server that this page came from. */
import { literal, type Wire } from "./request.ts";
import { decodeArrays } from "./tensor.ts";

/** With any prefix that the API is mounted under, and no last slash. */
export const ROOT = new URL("..", import.meta.url).href.slice(0, -1);

/** It stays in memory, and goes only to `ROOT`. */
export const credentials = { key: "" };

/** Its arrays are `Tensor`s. */
export type Reply = Readonly<Record<string, unknown>>;

export class Refusal extends Error {
  readonly status: number;
  readonly fields: readonly string[];

  constructor(status: number, problem: { detail?: string; errors?: { field: string }[] }) {
    super(problem.detail ?? "The server gave no reason.");
    this.status = status;
    this.fields = problem.errors?.map(({ field }) => field) ?? [];
  }
}

async function ask(path: string, init: RequestInit = {}): Promise<Response> {
  const headers = new Headers(init.headers);
  if (/[^ -~]/.test(credentials.key)) throw new Error("The API key is not plain ASCII.");
  if (credentials.key) headers.set("Authorization", `Bearer ${credentials.key}`);
  const response = await fetch(`${ROOT}/${path}`, { ...init, headers }).catch((cause) => {
    throw new Error(`${ROOT} does not answer.`, { cause });
  });
  if (response.ok) return response;
  throw new Refusal(response.status, await response.json().catch(() => ({})));
}

export function get(path: string): Promise<Response> {
  return ask(path);
}

function bodyOf(wire: Wire): BodyInit {
  if (wire.form === "json") return new Blob([literal(wire.body)], { type: "application/json" });
  // A slice has no type, so the server goes by the content, as it does for curl.
  if (wire.form === "file") return wire.body.slice();
  const parts = new FormData();
  for (const [name, part] of wire.body) parts.append(name, part);
  return parts;
}

export function post(wire: Wire, signal: AbortSignal): Promise<Response> {
  const query = new URLSearchParams([...wire.query, ["encoding", "base64"]]);
  const headers = { Accept: wire.streams ? "application/x-ndjson" : "application/json" };
  return ask(`v1/${wire.path}?${query}`, { method: "POST", headers, body: bodyOf(wire), signal });
}

/** The one reply, or each line of progress as it comes. */
export async function* repliesOf(response: Response): AsyncGenerator<Reply> {
  if (!response.body || !response.headers.get("content-type")?.includes("ndjson")) {
    yield decodeArrays(await response.json()) as Reply;
    return;
  }
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop() ?? "";
    for (const line of lines) {
      const reply = JSON.parse(line);
      if ("status" in reply) throw new Refusal(reply.status, reply);
      yield decodeArrays(reply) as Reply;
    }
  }
}
