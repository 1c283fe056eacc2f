/** The commands that the page shows, run by a shell. */
import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { catalogueOf, type Entry, type Values } from "../../../api/playground/page/catalogue.ts";
import { DEMOS } from "../../../api/playground/page/demos.ts";
import { literal, wireOf } from "../../../api/playground/page/request.ts";
import { curlCall } from "../../../api/playground/page/snippets.ts";
import { OPERATIONS } from "../../../handlers/index.ts";
import { buildDocument } from "../../../openapi/document.ts";
import { useServer } from "../../support/server.ts";

const server = useServer({ apiKeys: ["secret"] });
const entries = catalogueOf(buildDocument(OPERATIONS));
const entry = (path: string): Entry => entries.find((each) => each.path === path) as Entry;
const cwd = mkdtempSync(join(tmpdir(), "softbit-playground-"));
afterAll(() => rmSync(cwd, { recursive: true }));

async function runCurl(path: string, values: Values): Promise<Record<string, unknown[]>> {
  for (const file of Object.values(values).filter((value) => value instanceof File)) {
    writeFileSync(join(cwd, file.name), new Uint8Array(await file.arrayBuffer()));
  }
  const command = curlCall(wireOf(entry(path), values), server.url, true);
  const env = { PATH: process.env.PATH, SOFTBIT_API_KEY: "secret" };
  return JSON.parse((await promisify(execFile)("sh", ["-c", command], { cwd, env })).stdout);
}

test("the curl call runs, whatever a file is called", async () => {
  const { example } = entry("ldpc/decode");
  const llr = new File([literal(example.llr)], `it's "$(a)"; b,c.json`);
  expect((await runCurl("ldpc/decode", example)).bits).toEqual([1, 0, 1, 1]);
  expect((await runCurl("ldpc/decode", { ...example, llr })).bits).toEqual([1, 0, 1, 1]);
  const frame = new File([readFileSync("examples/wifi-1944-972.npy")], "it's a $frame.npy");
  expect((await runCurl("ldpc/decode", { llr: frame, code: "wifi-1944-972" })).ok).toBe(true);
  expect((await runCurl("mimo/detect", DEMOS["mimo/detect"]?.() ?? {})).bits).toHaveLength(1000);
});
