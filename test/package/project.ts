/** A user's project outside the checkout, with the package installed in it. */
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect, onTestFinished } from "vitest";

export const run = promisify(execFile);

export interface Served {
  /** The bits that the greeting's own request decodes to, as text. */
  readonly text: string;
  readonly stderr: string;
}

export class Project {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), "softbit-user-")));
  readonly installed = join(this.folder, "node_modules/softbit");
  readonly command = join(this.folder, "node_modules/.bin/softbit");

  constructor() {
    this.write("package.json", JSON.stringify({ private: true, type: "module" }));
    afterAll(() => rmSync(this.folder, { recursive: true }));
  }

  write(name: string, text: string): void {
    writeFileSync(join(this.folder, name), text);
  }

  run(command: string, args: readonly string[], env: NodeJS.ProcessEnv = {}) {
    return run(command, args, { cwd: this.folder, env: { ...process.env, ...env } });
  }

  async install(...args: string[]): Promise<void> {
    await this.run("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", ...args]);
  }

  /** Starts `softbit serve`, follows its greeting, and stops it. */
  async serve(env: NodeJS.ProcessEnv = {}): Promise<Served> {
    const child = spawn(this.command, ["serve", "--host", "127.0.0.1", "--port", "0"], {
      cwd: this.folder,
      env: { ...process.env, SOFTBIT_DEVICES: "cpu", ...env },
    });
    onTestFinished(() => void child.kill());
    const closed = once(child, "close");
    let [stdout, stderr] = ["", ""];
    child.stderr.on("data", (chunk) => {
      stderr += chunk;
    });
    for await (const chunk of child.stdout.iterator({ destroyOnReturn: false })) {
      stdout += chunk;
      if (/curl .*\n/.test(stdout)) break;
    }
    child.stdout.resume();
    const [, file, url] = /curl --data-binary @(\S+) '(.*)'/.exec(stdout) ?? expect.fail(stderr);
    const body = readFileSync(resolve(this.folder, file));
    const reply = await fetch(`${url}&packed=true&format=raw`, { method: "POST", body });
    const text = await reply.text();
    child.kill("SIGTERM");
    expect(await closed).toEqual([0, null]);
    return { text, stderr };
  }
}
