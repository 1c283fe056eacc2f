import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { serve } from "@hono/node-server";
import type { Page } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { createApp } from "../../../api/index.ts";
import { OPERATIONS } from "../../../handlers/index.ts";
import { useBrowser } from "../../support/browser.ts";
import { fromNpy, toNpz, useServer } from "../../support/server.ts";

const server = useServer();
const open = useBrowser();
const SOON = { timeout: 60_000 };

const field = (page: Page, name: string) => page.locator(`#field-${name}`);
const textOf = (page: Page, selector: string) => page.locator(selector).innerText();
const photograph = (page: Page, name: string) =>
  page.screenshot({ path: `build/screenshots/${name}.png` });

async function run(page: Page, outcome = "done"): Promise<string> {
  await page.click("#run");
  const status = page.locator("#status:is(.done, .failed)");
  const ended = await status.getAttribute("class");
  const result = await textOf(page, "#result");
  expect(ended, result).toBe(outcome);
  return result;
}

async function pick(page: Page, path: string): Promise<void> {
  await page.click(`nav a[href="#${path}"]`);
  await page.waitForSelector(`nav a[href="#${path}"][aria-current]`);
}

async function drop(page: Page, name: string, bytes: Uint8Array): Promise<void> {
  const dataTransfer = await page.evaluateHandle(
    ({ name, bytes }) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(bytes)], name));
      return transfer;
    },
    { name, bytes: [...bytes] },
  );
  await page.dispatchEvent("#result", "drop", { dataTransfer });
}

/** For each chart, the pixels that are neither empty nor grey. */
function colouredPixels(page: Page): Promise<number[]> {
  return page.$$eval("#result canvas", (canvases: HTMLCanvasElement[]) =>
    canvases.map((canvas) => {
      const data = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data;
      const isColoured = (red: number, at: number, all: Uint8ClampedArray): boolean =>
        at % 4 === 0 && all[at + 3] > 100 && Math.abs(red - all[at + 2]) > 50;
      return data?.filter(isColoured).length ?? 0;
    }),
  );
}

test("curves stay to be compared, and each is named by what sets it apart", async () => {
  const page = await open(server.url);
  await field(page, "maxFrames").fill("30000");
  expect(await run(page)).toContain("30,000");
  const [one] = await colouredPixels(page);
  await field(page, "parameters").fill('{"code": "wifi-648-324", "maxIterations": 5}');
  await run(page);
  await run(page);
  expect((await colouredPixels(page))[0]).toBeGreaterThan(1.5 * one);
  expect(await page.locator(".legend li").allTextContents()).toEqual([
    "ldpc wifi-648-324, maxIterations 20×",
    "ldpc wifi-648-324, maxIterations 5",
  ]);
  await photograph(page, "simulate");
  await page.click(".legend button");
  expect(await page.locator(".legend li").allTextContents()).toEqual(["ldpc wifi-648-324"]);
});

test("a curve fills in while the device is shown busy, and Stop frees the server", async () => {
  const page = await open(server.url);
  await field(page, "ebN0Db").fill("1, 6");
  await field(page, "maxFrames").fill("1000000000");
  await page.click("#run");
  const frames = async (): Promise<number> =>
    Number((await textOf(page, "tbody tr:nth-child(2) td:nth-child(2)")).replaceAll(",", ""));
  const first = await frames();
  await expect.poll(frames, SOON).toBeGreaterThan(first);
  await expect.poll(() => page.locator("#devices").innerText(), SOON).toMatch(/[1-9]\d* %/);
  await page.click("#stop");
  const metrics = async (): Promise<string> => (await server.get("/metrics")).text;
  await expect.poll(metrics, SOON).toContain("softbit_requests_active 0");
  expect(await textOf(page, "#status")).toBe("Stopped.");
  expect((await colouredPixels(page))[0]).toBeGreaterThan(20);
});

test("the demos draw constellations, spectra and clusters", async () => {
  const page = await open(`${server.url}/#mimo/detect`);
  const mistakes = async (): Promise<number> =>
    Number(/(\d+) of the demo's 4,000/.exec(await run(page))?.[1]);
  const linear = await mistakes();
  expect(linear).toBeLessThan(200);
  expect((await colouredPixels(page))[1]).toBeGreaterThan(2000);
  await photograph(page, "detect");
  await field(page, "algorithm").selectOption("sphere");
  expect(await mistakes()).toBeLessThan(linear);

  await pick(page, "frontend/channelize");
  expect(await run(page)).toContain("complex64 [8, 4096]");
  expect((await colouredPixels(page)).filter((count) => count > 50)).toHaveLength(8);
  await photograph(page, "channelize");

  await pick(page, "gmm/fit");
  expect(await run(page)).toContain("5 clusters, outlined");
  expect((await colouredPixels(page))[0]).toBeGreaterThan(2000);
  await photograph(page, "fit");
});

test("every operation's example runs", async () => {
  const page = await open(server.url);
  for (const { path, example } of OPERATIONS) {
    // Without the pointer, which waits for frames to be painted.
    await page.evaluate(async (hash) => {
      const changed = new Promise((resolve) => addEventListener("hashchange", resolve));
      location.hash = hash;
      await changed;
      for (const id of ["example", "run"]) document.getElementById(id)?.click();
    }, path);
    const status = await textOf(page, "#status:is(.done, .failed)");
    const result = await textOf(page, "#result");
    expect(status, `${path}: ${result}`).toMatch(/^Done/);
    expect(result, path).not.toMatch(/NaN|undefined|\[object/);
    const shown = path === "simulate" ? ["FER"] : Object.keys(example.reply);
    for (const name of shown) expect(result, path).toContain(`${name}\t`);
  }
  await photograph(page, "summary");
});

test("a dropped file takes the example's place, and an output can be saved", async () => {
  const page = await open(`${server.url}/#ldpc/decode`);
  const frame = readFileSync("examples/wifi-1944-972.npy");
  await field(page, "code").fill("wifi-1944-972");
  await drop(page, "frame.npy", frame);
  expect(await run(page)).toContain("uint8 [972]");
  expect(await textOf(page, "#calls")).toContain("--data-binary @frame.npy");
  await photograph(page, "file");
  const [saved] = await Promise.all([
    page.waitForEvent("download"),
    page.getByLabel("Save bits").click(),
  ]);
  const { body } = await server.raw("ldpc/decode", frame, { code: "wifi-1944-972" });
  expect(fromNpy(readFileSync(await saved.path())).values).toEqual(body.bits);

  await field(page, "code").fill("");
  await drop(page, "all.npz", toNpz({ llr: new Float32Array(648).fill(3), code: "wifi-648-324" }));
  expect(await run(page)).toContain("uint8 [324]");
});

test("a user's text stays text, in file names, refusals and results", async () => {
  const page = await open(`${server.url}/#wfst/decode`, 400);
  const markup = "<img/src=x>";
  await field(page, "symbolTable").fill(`<eps> 0\n${markup} 1\nno 2\n`);
  expect(await run(page)).toContain(markup);
  await pick(page, "ldpc/decode");
  await drop(page, `${markup}.csv`, Buffer.from("1,2,3"));
  await field(page, "code").fill(markup);
  expect(await run(page, "failed")).toContain(markup);
  expect(await field(page, "code").getAttribute("aria-invalid")).toBe("true");
  expect(await textOf(page, ".chip:visible")).toContain(markup);
  expect(await page.locator("img").count()).toBe(0);
  await photograph(page, "refusal");
});

test("under a prefix and behind a key, both pages work", async () => {
  const { fetch, close } = await createApp({ basePath: "/radio", apiKeys: ["secret"] });
  onTestFinished(close);
  const host = serve({ fetch, port: 0, hostname: "127.0.0.1", overrideGlobalObjects: false });
  onTestFinished(() => (host.close() as Server).closeAllConnections());
  await once(host, "listening");
  const root = `http://127.0.0.1:${(host.address() as AddressInfo).port}/radio`;

  const page = await open(`${root}#polar/decode`, 401);
  expect(await run(page, "failed")).toContain("needs an API key");
  await page.fill("#key", "secret");
  await run(page);
  await page.waitForSelector("#devices progress");
  expect(await textOf(page, "#calls")).toContain(`curl ${root}/v1/polar/decode`);
  expect(await textOf(page, "#calls")).not.toContain("secret");

  await page.click("#reference");
  await page.click("button.authorize");
  await page.fill(".auth-container input", "secret");
  await page.click(".auth-btn-wrapper .authorize");
  await page.click(".btn-done");
  await page.click("#operations-ldpc-ldpcDecode .opblock-summary-control");
  await page.click(".try-out__btn");
  await page.click("button.execute");
  expect(await textOf(page, ".request-url pre")).toBe(`${root}/v1/ldpc/decode`);
  expect(await textOf(page, ".live-responses-table")).toContain('"ok": true');
  await photograph(page, "reference");
});
