import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { codesCommand } from "../../../api/cli/codes.ts";
import { OPERATIONS } from "../../../handlers/index.ts";
import { fromNpy, fromNpz, toNpz, useServer } from "../../support/server.ts";
import { inTerminal, noise, useFolder } from "./run.ts";

const server = useServer();
const locked = useServer({ apiKeys: ["secret"] });
const { call, read, write } = useFolder();

const FRAME = "examples/wifi-1944-972.npy";
const DECODE = `ldpc/decode ${FRAME} --code wifi-1944-972`;
const HAMMING = '{"n": 7, "rows": [[0, 1, 3, 4], [0, 2, 3, 5], [1, 2, 3, 6]]}';

const remote = (line: string) => call(`${line} --url ${server.url}`);
const decoded = (query = {}) =>
  server.raw("ldpc/decode", readFileSync(FRAME), { code: "wifi-1944-972", ...query });

async function mockServer(listener: RequestListener): Promise<string> {
  const mock = createServer((request, reply) => {
    request.resume().on("end", () => listener(request, reply));
  }).listen(0, "127.0.0.1");
  await once(mock, "listening");
  onTestFinished(() => void mock.close());
  return `127.0.0.1:${(mock.address() as AddressInfo).port}`;
}

test("the built command decodes from a pipe to a pipe, and exits with 3 if a frame fails", async () => {
  const line = "dist/api/cli.js call ldpc/decode --code wifi-648-324 --format raw --devices cpu";
  const input = noise(3 * 648).fill(1, 0, 648);
  const args = [...line.split(" "), "--piece-bytes", "3000"];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { input });
  const whole = await server.raw("ldpc/decode", input, { code: "wifi-648-324", format: "raw" });
  expect(stdout).toEqual(whole.body);
  expect(`${stderr}`).toContain("2 items are not ok");
  expect(status).toBe(3);
});

test("in process, each file has the format of its extension", async () => {
  const outputs = "-o ~/bits.npy -o ~/all.npz -o posterior=~/soft.f32 -o ok=-";
  const { status, stdout, stderr } = await call(`${DECODE} --devices cpu ${outputs}`);
  expect([status, `${stdout}`, stderr]).toEqual([0, '{"ok":true}\n', ""]);
  expect(read("bits.npy")).toEqual((await decoded({ format: "npy" })).body);
  expect(fromNpz(read("all.npz"))).toEqual(fromNpz((await decoded({ format: "npz" })).body));
  expect(read("soft.f32")).toEqual((await decoded({ format: "raw", outputs: "posterior" })).body);
});

test.each(OPERATIONS.map((each) => [each.path, each] as const))(
  "%s has help, and takes its example as flags",
  async (path, { example, parameters, inputs, outputs }) => {
    const help = `${(await call(`${path} --help`)).stdout}`.replaceAll("-", "").toLowerCase();
    for (const name of Object.keys({ ...parameters, ...inputs, ...outputs })) {
      expect(help).toContain(`\n  ${name.toLowerCase()} `);
    }
    const flags = Object.entries(example.request).flatMap(([name, value]) => [
      `--${name}`,
      typeof value === "string" ? value : JSON.stringify(value),
    ]);
    const { stdout, stderr } = await call([path, ...flags, "--url", server.url]);
    expect(`${stdout}`, stderr).not.toBe("");
    expect(JSON.parse(`${stdout}`)).toEqual((await server.json(path, example.request)).body);
  },
);

test("a file of several fields goes with an asset and a parameter from files", async () => {
  write("h.json", HAMMING);
  write("positions.txt", "3 2 1 0\n");
  const llr = Float32Array.of(-2, 2, 2, -2, 2, 2, -2);
  write("in.npz", toNpz({ llr, outputs: "infoPositions" }));
  const line = "ldpc/decode ~/in.npz --parity-check ~/h.json --info-positions @~/positions.txt";
  expect(`${(await remote(line)).stdout}`).toBe('{"infoPositions":[3,2,1,0]}\n');
});

test("a state goes from one call to the next through a file", async () => {
  write("taps.txt", "0.5\n1\n0.5\n");
  write("a.bin", Int16Array.of(2, 4));
  const line =
    "frontend/resample ~/a.bin --dtype int16 --taps ~/taps.txt --up 2 --down 1 -o ~/o.npy";
  await remote(`${line} -o state=~/state.txt`);
  expect(fromNpy(read("o.npy")).values).toEqual([1, 2, 3, 4]);
  await remote(`${line} --state ~/state.txt -o state=~/state.txt`);
  expect(fromNpy(read("o.npy")).values).toEqual([3, 2, 3, 4]);
});

test("simulate takes its code's flags, shows progress and writes any format", async () => {
  const flags =
    "--operation ldpc --code wifi-648-324 --max-iterations 5 --eb-n0-db -1,2 --max-frames 300";
  const line = `simulate ${flags} --url ${server.url} -o ~/rates.npz`;
  const { stderr } = await call(line, { isTTY: true });
  const parameters = { code: "wifi-648-324", maxIterations: 5 };
  const request = { operation: "ldpc", parameters, ebN0Db: [-1, 2], maxFrames: 300 };
  const whole = await server.json("simulate", request, { format: "npz" });
  expect(fromNpz(read("rates.npz"))).toEqual(fromNpz(whole.body));
  expect(stderr).toMatch(/of 2 points, \d+ frames/);
});

test.each(["json", "npy"])("warnings of a %s reply go to standard error", async (format) => {
  const { status, stderr } = await remote(`${DECODE} --alpha 0.5 --format ${format}`);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^softbit: warning: alpha .*\n$/)]);
});

test.each([
  ["ldpc/decod", /Did you mean ldpc\/decode\?/],
  [`${DECODE} --max-iteration 3`, /Did you mean --max-iterations\?/],
  [`${DECODE} --max-iterations many`, /maxIterations is "many"/],
  ["ldpc/decode ~/none.npy", /Cannot read .*none.npy: no such file/],
  ["ldpc/decode --code wifi-648-324", /llr is missing/],
  [`${DECODE} -o ~/bits.csv`, /The formats are/],
  [`${DECODE} -o ~/none/bits.npy`, /Cannot write .*: no such file/],
  [`${DECODE} -o bit=~/bits.npy`, /Did you mean bits\?/],
  ["ldpc/decode ~/kept.bin --code wifi-648-324 -o ~/kept.bin", /it is an input too/],
  [`ldpc/decode ${FRAME} --code wifi-648-32 -o ~/kept.bin`, /wifi-648-324/],
  [`${DECODE} --format npy`, /npy is binary/],
])("%s fails, and says why", async (line, message) => {
  write("kept.bin", "kept");
  const { status, stdout, stderr } = await call(`${line} --url ${server.url}`, { isTTY: true });
  expect(stderr).toMatch(message);
  expect([status, stdout.length, `${read("kept.bin")}`]).toEqual([1, 0, "kept"]);
});

test("the server and its key come from flags or the environment", async () => {
  const env = { SOFTBIT_URL: locked.url };
  expect((await call(DECODE, { env })).stderr).toMatch(/SOFTBIT_API_KEY/);
  expect((await call(`${DECODE} --api-key secret`, { env })).status).toBe(0);
  expect((await call(DECODE, { env: { ...env, SOFTBIT_API_KEY: "secret" } })).status).toBe(0);
});

test("429, 503 and a dropped connection are retried, as often as --retries says", async () => {
  const script = [429, 503, 200, 0, 200, 503];
  const url = await mockServer((request, reply) => {
    const status = script.shift();
    if (status) reply.writeHead(status).end(status === 200 ? "{}" : "<h1>Busy</h1>");
    else request.socket.destroy();
  });
  for (const retries of [2, 1]) {
    const { status, stdout, stderr } = await call(`${DECODE} --url ${url} --retries ${retries}`);
    expect([status, `${stdout}`, stderr.match(/Retrying/g)?.length]).toEqual([0, "{}", retries]);
  }
  const { status, stderr } = await call(`${DECODE} --url ${url} --retries 0`);
  expect([status, stderr]).toEqual([1, "softbit: The server answered 503: Busy\n"]);
});

test("an asset goes once, then by its hash, and again on 409", async () => {
  const forms: string[] = [];
  const url = await mockServer((request, reply) => {
    forms.push(request.url?.includes("parityCheckRef=sha256") ? "hash" : "file");
    const headers = { "Softbit-Dtype": "uint8", "Softbit-Shape": "1,4" };
    reply.writeHead(forms.length === 2 ? 409 : 200, headers).end("bits");
  });
  write("h.json", HAMMING);
  write("in.bin", noise(14));
  const line = `ldpc/decode ~/in.bin --parity-check ~/h.json --piece-bytes 28 --format raw --url ${url}`;
  expect(`${(await call(line)).stdout}`).toBe("bitsbits");
  expect(forms).toEqual(["file", "hash", "file"]);
});

test("codes lists the catalogue, here or on a server", async () => {
  const codes = (words: string[], options = {}) =>
    inTerminal((terminal) => codesCommand(words, options, terminal));
  const { body } = await server.get("codes");
  for (const options of [{}, { url: locked.url, apiKey: "secret" }]) {
    expect(JSON.parse(`${(await codes([], { json: true, ...options })).stdout}`)).toEqual(body);
  }
  const { stdout } = await codes(["WiFi", "1944-972"]);
  expect(`${stdout}`).toMatch(/^name .*\nwifi-1944-972 +1944 +972 +0.500 +IEEE 802.11n\n$/);
  expect((await codes(["turbo"])).status).toBe(1);
});
