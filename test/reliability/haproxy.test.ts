import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { awgn, Random } from "../support/channel.ts";
import { startSoftbit } from "../support/child.ts";
import { haproxy, hasHaproxy } from "../support/optional.ts";
import { linkOf } from "../support/published.ts";

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function balance(ports: number[]): Promise<string> {
  const [folder, port] = [mkdtempSync(join(tmpdir(), "softbit-")), await freePort()];
  const lines = [
    "global\nmaxconn 256\nnbthread 1",
    "defaults\nmode http\ntimeout connect 5s\ntimeout client 60s\ntimeout server 60s",
    `listen softbit\nbind 127.0.0.1:${port}\noption httpchk GET /health/ready\noption redispatch 1`,
    ...ports.map((each) => `server s${each} 127.0.0.1:${each} check inter 500ms fall 2 rise 1`),
    "timeout check 30s\nhttp-response set-header Instance %s\n",
  ];
  writeFileSync(join(folder, "haproxy.cfg"), lines.join("\n"));
  const child = spawn(haproxy, ["-db", "-f", join(folder, "haproxy.cfg")], { stdio: "ignore" });
  onTestFinished(() => {
    child.kill();
    rmSync(folder, { recursive: true });
  });
  return `http://127.0.0.1:${port}`;
}

test.runIf(hasHaproxy)(
  "no request is lost or wrong when one instance stops and one dies",
  async () => {
    const instances = await Promise.all([1, 2, 3].map(() => startSoftbit("--threads", "1")));
    onTestFinished(() => Promise.all(instances.map((each) => each.stop("SIGKILL"))));
    const url = await balance(instances.map(({ port }) => port));
    const served = new Map<string, number>();
    let [answers, spanning, isOver] = [0, 0, false];

    /** Retries what a client should: a broken connection, 429, 502 and 503. */
    async function post(path: string, body, via = new Set()) {
      for (let attempt = 0; attempt < 200; attempt++) {
        const reply = await fetch(`${url}/v1/${path}`, { method: "POST", body }).catch(() => {});
        const text = await reply?.text().catch(() => {});
        if (text && reply.status === 200) {
          const instance = reply.headers.get("instance");
          served.set(instance, (served.get(instance) ?? 0) + 1);
          via.add(instance);
          answers++;
          return JSON.parse(text);
        }
        if (text) expect([429, 502, 503]).toContain(reply.status);
        await setTimeout(10 * attempt);
      }
      throw new Error(`${path} was never answered`);
    }

    const link = await linkOf("wifi-1944-972");
    async function frames(random: Random) {
      const bits = random.bits(link.k * (1 + random.below(24)));
      const llr = awgn(link.encode(bits), 0.3, random);
      const reply = await post("ldpc/decode?code=wifi-1944-972&earlyStop=false", llr);
      expect(reply.bits.flat().join("")).toBe(bits.join(""));
    }

    async function stream(random: Random) {
      const bits = [...random.bits(2400)];
      const options = { code: "ccsds", termination: "zero" };
      const { codeword } = await post("convolutional/encode", JSON.stringify({ ...options, bits }));
      const [decoded, via] = [[], new Set()];
      for (let at = 0, state: string; at < codeword.length; at += 500) {
        const llr = codeword.slice(at, at + 500).map((bit) => 2 - 4 * bit);
        const last = at + 500 >= codeword.length;
        const reply = await post(
          "convolutional/decode",
          JSON.stringify({ ...options, llr, state, last }),
          via,
        );
        decoded.push(...reply.bits);
        state = reply.state;
      }
      expect(decoded).toEqual(bits);
      if (via.size > 1) spanning++;
    }

    const clients = Array.from({ length: 12 }, async (_, seed) => {
      const random = new Random(seed + 1);
      while (!isOver) await (seed % 2 ? stream : frames)(random);
    });
    const progress = () => {
      const goal = answers + 150;
      return expect.poll(() => answers, { timeout: 120_000 }).toBeGreaterThan(goal);
    };
    const faults = async () => {
      await progress();
      expect(served.size).toBe(3);
      expect(await instances[0].stop("SIGTERM")).toBe(0);
      await progress();
      expect(await instances[1].stop("SIGKILL")).toBeNull();
      await progress();
    };
    await Promise.all([
      ...clients,
      faults().finally(() => {
        isOver = true;
      }),
    ]);
    expect(spanning).toBeGreaterThan(0);
  },
);
