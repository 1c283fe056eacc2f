import { deepStrictEqual as equal, ok, rejects } from "node:assert";
import { test } from "node:test";
import { Asset, type Client } from "softbit-client";
import { RATIONED_URL, recorded, SOFTBIT_URL, TIGHT_URL } from "./support.ts";

const HAMMING = {
  n: 7,
  rows: [
    [0, 1, 3, 4],
    [0, 2, 3, 5],
    [1, 2, 3, 6],
  ],
};
const LLR = [-2.1, 1.7, 0.4, -2.5, 1.9, -2.2, 1.6];

async function decode(
  client: Client,
  parityCheck: Asset | typeof HAMMING = HAMMING,
): Promise<void> {
  equal((await client.ldpc.decode(LLR, { parityCheck })).bits, Uint8Array.of(1, 0, 1, 1));
}

// It comes first, because a real fetch leaves timers of its own.
test("pauses grow, heed Retry-After and come to an end", async ({ mock }) => {
  const timers = mock.method(globalThis, "setTimeout", setImmediate);
  const asked = ["drop", "", "7", "soon", ""];
  const refuse = async (): Promise<Response> => {
    const wait = `${asked.shift()}`;
    if (wait === "drop") throw new TypeError("fetch failed", { cause: { code: "ECONNRESET" } });
    return new Response("No healthy upstream", { status: 503, headers: { "Retry-After": wait } });
  };
  await rejects(decode(recorded({ fetch: refuse, retries: 4 }).client), /503: No healthy upstream/);
  const pauses = timers.mock.calls.map((call) => Number(call.arguments[1]));
  equal(pauses.length, 4);
  for (const [at, least] of [250, 500, 7000, 2000].entries()) {
    ok(least <= pauses[at] && pauses[at] <= 1.25 * least);
  }
});

test("an asset goes by hash until an instance lacks it", async () => {
  let target = `${TIGHT_URL}`;
  const balance = async (request: Request): Promise<Response> => {
    const { url, method, headers } = request;
    return fetch(url.replace(`${TIGHT_URL}`, target), {
      method,
      headers,
      body: await request.arrayBuffer(),
    });
  };
  const { client, requests, statuses } = recorded({ fetch: balance });
  // No other test sends these bytes.
  const matrix = { rows: HAMMING.rows.toReversed(), n: 7 };
  await decode(client, matrix);
  await decode(client, { ...matrix });
  target = `${SOFTBIT_URL}`;
  await decode(client, new Asset(matrix));
  await decode(client, matrix);
  equal(statuses, [200, 200, 409, 200, 200]);
  equal(
    requests.map(({ url }) => url.includes("parityCheckRef")),
    [false, true, true, false, true],
  );
  equal(requests[1].headers.get("Content-Type"), "application/x-npy");
});

test("a key that is over its rate waits", async () => {
  const { client, statuses } = recorded({ url: RATIONED_URL });
  while (statuses.length < 50 && !statuses.includes(429)) await decode(client);
  equal(statuses.slice(-2), [429, 200]);
});

test("a signal ends a pause", async () => {
  const refuse = async () => new Response("", { status: 429, headers: { "Retry-After": "3600" } });
  const { client } = recorded({ fetch: refuse });
  await rejects(client.ldpc.decode(LLR, { signal: AbortSignal.timeout(20) }), {
    name: "TimeoutError",
  });
});

test("a wrong key is refused at once", async () => {
  const { client, statuses } = recorded({ apiKey: "wrong" });
  await rejects(client.codes(), { status: 401, message: /key/ });
  equal(statuses, [401]);
});
