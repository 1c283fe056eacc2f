/**
 * Schemathesis makes requests from the served document, and holds the replies to it. It lies in
 * build/schemathesis: see .ci/schemathesis-requirements.txt.
 */
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { readCampaign } from "../fuzz/engine.ts";
import { useServer } from "../support/server.ts";

const server = useServer({ maxQueuedWorkMs: 1000, maxSimulationMs: 50 });
const { seed, runs } = readCampaign(5);

/** The others expect all that fits the schemas to be taken, though shapes and settings must agree too. */
const CHECKS = [
  "not_a_server_error",
  "status_code_conformance",
  "content_type_conformance",
  "response_headers_conformance",
  "response_schema_conformance",
];

test("no request gets a 5xx, and every reply fits the document", { timeout: 3.6e6 }, async () => {
  const cwd = mkdtempSync(join(tmpdir(), "softbit-schemathesis-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const installed = resolve("build/schemathesis");
  const args = [
    ...[
      `${installed}/bin/schemathesis`,
      "--config-file",
      resolve("test/openapi/schemathesis.toml"),
    ],
    ...["run", `${server.url}/openapi.json`, "--no-color", "--checks", CHECKS.join()],
    ...["--phases", process.env.SOFTBIT_SCHEMATHESIS_PHASES ?? "examples,fuzzing"],
    ...["--seed", `${seed}`, "--max-examples", `${runs}`, "--no-shrink"],
    ...["--suppress-health-check", "all", "--warnings", "off", "--max-redirects", "0"],
  ];
  const env = { ...process.env, PYTHONPATH: installed, no_proxy: "127.0.0.1" };
  const options = { cwd, env, maxBuffer: 1 << 26 };
  const ended = await promisify(execFile)("python3", args, options).catch((failure) => failure);
  expect(ended.code ?? 0, ended.stdout + ended.stderr).toBe(0);
  console.log(ended.stdout.slice(ended.stdout.indexOf("SUMMARY")));
});
