#!/usr/bin/env node
/** The `softbit` command. */
import { Command } from "commander";
import { packageVersion } from "../handlers/version.ts";
import { SWITCH } from "./setting-kinds.ts";
import { flagOf, readSettings, SETTINGS, StartError, variableOf } from "./settings.ts";

const program = new Command("softbit")
  .description("Decoding as a service")
  .version(packageVersion())
  .showHelpAfterError("Add --help to see the options.");

function command(name: string, settings: readonly (keyof typeof SETTINGS)[]): Command {
  const added = program.command(name);
  for (const setting of settings) {
    const { placeholder, help, byDefault } = SETTINGS[setting];
    const notes = `${variableOf(setting)}${byDefault ? `, default ${byDefault}` : ""}`;
    const value = placeholder === SWITCH.placeholder ? `[${placeholder}]` : `<${placeholder}>`;
    added.option(`${flagOf(setting)} ${value}`, `${help} (${notes})`);
  }
  return added;
}

command("serve", Object.keys(SETTINGS) as (keyof typeof SETTINGS)[])
  .description("serve the HTTP API")
  .action(async (flags: Record<string, string>) => {
    const settings = readSettings(flags);
    const { serve } = await import("./serve.ts");
    await serve(settings);
  });

command("selftest", ["devices", "threads", "isa", "deviceTimeoutMs"])
  .description("check every kernel on every device, and print their rates")
  .action(async (flags: Record<string, string>) => {
    const settings = readSettings(flags);
    const { selftest } = await import("./selftest.ts");
    if (!(await selftest(settings))) process.exitCode = 1;
  });

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof StartError)) throw error;
  console.error(`softbit: ${error.message}`);
  process.exitCode = 1;
}
