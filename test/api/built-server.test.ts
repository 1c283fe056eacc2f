/** `softbit serve` runs a bundle of the modules that the other tests load one by one. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { OPERATIONS } from "../../handlers/index.ts";
import { type Child, startSoftbit } from "../support/child.ts";
import { useServer } from "../support/server.ts";

const sources = useServer({ devices: ["cpu"] });
let built: Child;
beforeAll(async () => {
  built = await startSoftbit();
});
afterAll(() => built.stop());

async function expectAlike(path: string, body: string | undefined, status = 200): Promise<void> {
  const request = { method: body ? "POST" : "GET", body };
  const [ours, theirs] = await Promise.all(
    [built.url, sources.url].map((url) => fetch(url + path, request)),
  );
  expect(ours.status).toBe(status);
  expect(await ours.json()).toEqual(await theirs.json());
}

test.each(OPERATIONS)("$path answers its example", async (operation) => {
  const reply = await fetch(`${built.url}/v1/${operation.path}`, {
    method: "POST",
    body: JSON.stringify(operation.example.request),
  });
  expect(reply.status).toBe(200);
  const names = Object.keys(operation.example.reply);
  expect(Object.keys((await reply.json()) as object)).toEqual(expect.arrayContaining(names));
});

test("a module that loads late is there", () => expectAlike("/openapi.json", undefined));

test("a worker thread's result and its refusal both arrive", async () => {
  const llr = Array.from({ length: 648 * 500 }, (_, i) => (i % 97 ? 4.25 : -1.5));
  await expectAlike("/v1/ldpc/decode?code=wifi-648-324", JSON.stringify({ llr }));
  await expectAlike("/v1/ldpc/decode?code=wifi-648-324", `{"llr":[${llr},x]}`, 400);
});
