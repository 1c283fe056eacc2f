import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { Project, run } from "./project.ts";
import { replay } from "./replay.ts";

/** As docs/package.md promises. */
const OLDEST_GLIBC_MINOR = 34;

const project = new Project();
const addon = join(project.installed, "build/release/softbit.node");
let files: string[];

beforeAll(async () => {
  const { stdout } = await run("npm", [
    "pack",
    "--json",
    "--foreground-scripts=false",
    "--pack-destination",
    project.folder,
  ]);
  const [packed] = JSON.parse(stdout);
  files = packed.files.map(({ path }: { path: string }) => path);
  await project.install("--ignore-scripts", `./${packed.filename}`);
}, 900_000);

test("it holds the licence, and nothing of the tests or of a build but the addon", () => {
  expect(files).toEqual(expect.arrayContaining(["LICENSE", "NOTICE", "README.md"]));
  const strays = /^(test|bench|build)\/|node_modules|__pycache__|openapi\/sdk\//;
  expect(files.filter((file) => strays.test(file))).toEqual(["build/release/softbit.node"]);
});

test("softbit serve decodes a frame, with no compiler", async () => {
  const { text, stderr } = await project.serve({ CXX: "no-such-compiler" });
  expect([text, stderr]).toEqual([expect.stringContaining("Softbit decoded this."), ""]);
});

test("the addon has every instruction set, and needs only the C libraries", async () => {
  const { stdout } = await run("objdump", ["--private-headers", addon]);
  const needed = [...stdout.matchAll(/NEEDED\s+([\w+-]+)/g)].map(([, name]) => name);
  expect(needed.sort()).toEqual(["ld-linux-x86-64", "libc", "libgcc_s", "libm"]);
  const minors = [...stdout.matchAll(/GLIBC_2\.(\d+)/g)].map(([, minor]) => Number(minor));
  expect(Math.max(...minors)).toBe(OLDEST_GLIBC_MINOR);
  const symbols = await run("nm", ["--demangle", addon], { maxBuffer: 1 << 26 });
  const sets = symbols.stdout.match(/(?<=softbit::)\w+(?=::findKernel\()/g);
  expect(new Set(sets)).toEqual(new Set(["baseline", "avx2", "avx512"]));
});

test("without AVX, it gives the same answers to every sample of the self-test", async () => {
  const nehalem = ["qemu-x86_64", "-cpu", "Nehalem", process.execPath];
  const { sets, kernels, disagreements } = await replay(nehalem, project.installed);
  expect([sets, disagreements]).toEqual([["baseline"], []]);
  expect(kernels).toContain("ldpc/decode");
});

test("a program type-checks, calls createApp and deep imports, and ends by itself", async () => {
  const program = `
    import { readFileSync } from "node:fs";
    import { type App, createApp } from "softbit";
    import { readNpy } from "softbit/dist/api/formats/npy.js";

    // @ts-expect-error: the options have types.
    await createApp({ threads: "many" }).catch((error) => console.log(error.message));
    const app: App = await createApp({ devices: ["cpu"], basePath: "/fec" });
    const llr = readFileSync("node_modules/softbit/examples/wifi-1944-972.npy");
    // A long body of JSON is parsed on a worker thread.
    const { data } = readNpy(llr, "llr") as { data: Uint8Array };
    const frame = [...new Float32Array(Uint8Array.from(data).buffer)];
    const body = JSON.stringify({ llr: Array(50).fill(frame) });
    const url = "http://localhost/fec/v1/ldpc/decode?code=wifi-1944-972&packed=true&format=raw";
    console.log(await (await app.fetch(new Request(url, { method: "POST", body }))).text());
    console.log((await app.fetch(new Request("http://localhost/fec/openapi.json"))).status);
    await app.close();`;
  project.write("main.ts", program);
  const types = ["--types", "node", "--typeRoots", resolve("node_modules/@types")];
  const options = ["--strict", "--module", "nodenext", "--skipLibCheck", ...types];
  await project.run(resolve("node_modules/.bin/tsc"), [...options, "main.ts"]);
  const { stdout } = await project.run(process.execPath, ["main.js"]);
  expect(stdout).toMatch(/^threads must be a whole number.*Softbit decoded this\..*\n200\n$/s);
});

test("where the addon does not load, a start says why and what a build needs", async () => {
  const foreign = readFileSync(addon);
  // The ELF header's machine, made 64-bit ARM.
  foreign.writeUInt16LE(183, 18);
  renameSync(addon, `${addon}.kept`);
  onTestFinished(() => renameSync(`${addon}.kept`, addon));
  writeFileSync(addon, foreign);
  const start = project.run(project.command, ["serve", "--port", "0"], { CXX: "no-such-compiler" });
  await expect(start).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/do not run on this machine.*apt install g\+\+.*npm run build/s),
  });
});
