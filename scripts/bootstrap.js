// What every npm script runs. It comes before `npm ci`, so it is plain JavaScript with no packages,
// and leaves all that it can to the TypeScript beside it.
import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { constants } from "node:os";
import { fileURLToPath } from "node:url";
import { withLock } from "./lock.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

function checkNode() {
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major > 20 || (major === 20 && minor >= 17)) return;
  console.error(`Softbit needs Node 20.17 or later, and this is ${process.versions.node}.`);
  console.error("Install it from https://nodejs.org, or with nvm: nvm install 22");
  process.exit(1);
}

/** Whether node_modules holds every package at the version that the lock file names. */
function isInstalled() {
  const read = (path) => JSON.parse(readFileSync(path, "utf8")).packages;
  if (!existsSync("node_modules/.package-lock.json")) return false;
  const installed = read("node_modules/.package-lock.json");
  return Object.entries(read("package-lock.json")).every(([path, { version, optional }]) =>
    installed[path] ? installed[path].version === version : optional || path === "",
  );
}

/** Ends this process if the command fails. With `group`, signals reach its descendants too. */
async function run(command, args, group) {
  const stdio = group ? ["ignore", 2, 2] : "inherit";
  const child = spawn(command, args, { stdio, detached: group });
  const forward = (signal) => process.kill(group ? -child.pid : child.pid, signal);
  for (const signal of SIGNALS) process.on(signal, forward);
  const status = await new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("exit", (code, signal) => resolve(signal ? 128 + constants.signals[signal] : code));
  });
  for (const signal of SIGNALS) process.off(signal, forward);
  if (status !== 0) process.exit(status);
}

function buildCheckout(task) {
  return withLock("build/lock", async () => {
    if (task !== "prepare" && !isInstalled()) {
      console.error("Installing packages…");
      // Our own `prepare` script would wait for this lock for ever.
      const options = ["--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"];
      await run("npm", ["ci", ...options, "--no-dry-run"], true);
    }
    await run(process.execPath, ["--import", "tsx", "scripts/prepare.ts", task], true);
  });
}

function buildInstalledPackage() {
  const build = () => run(process.execPath, ["dist/scripts/build-installed.js"], true);
  return withLock("build/lock", build);
}

async function main([task, ...args]) {
  checkNode();
  process.chdir(fileURLToPath(new URL("..", import.meta.url)));
  // npm prepares after every install, also after one that leaves the compiler out.
  if (task === "prepare" && !existsSync("node_modules/.bin/tsc")) return;
  if (existsSync("scripts/prepare.ts")) await buildCheckout(task);
  else if (task === "build") await buildInstalledPackage();
  if (task === "start" || task === "selftest") {
    // The command takes over this process, so signals reach it and no compiler stays in memory.
    if (task === "start") process.argv[2] = "serve";
    await import("../dist/api/cli.js");
  } else if (task !== "build" && task !== "prepare") {
    await run(process.execPath, ["--import", "tsx", "scripts/task.ts", task, ...args], false);
  }
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
