#!/usr/bin/env node
/** The `softbit` command. */
import { Command } from "commander";
import { packageVersion } from "../handlers/version.ts";
import { SWITCH } from "./setting-kinds.ts";
import { flagOf, readSettings, SETTINGS, StartError, variableOf } from "./settings.ts";

const program = new Command("softbit")
  .description("Decoding as a service")
  .version(packageVersion())
  .enablePositionalOptions()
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

program
  .command("codes")
  .description("list the named LDPC codes")
  .argument("[words...]", "keep the codes whose name, alias or standard holds these")
  .option("--json", "as /v1/codes gives them")
  .option("--url <url>", "ask this server (SOFTBIT_URL)")
  .option("--api-key <key>", "for that server (SOFTBIT_API_KEY)")
  .action(async (words: string[], options) => {
    const { codesCommand } = await import("./cli/codes.ts");
    process.exitCode = await codesCommand(words, options, process);
  });

// Its flags and help come from the operations, which are loaded only when it runs.
const call = program
  .command("call")
  .description("run an operation on files, in this process or on a server")
  .argument("[operation]")
  .argument("[file]")
  .allowExcessArguments()
  .allowUnknownOption()
  .passThroughOptions()
  .helpOption(false)
  .addHelpText("after", "\nsoftbit call --help lists the operations.")
  .action(async () => {
    const { callCommand } = await import("./cli/command.ts");
    process.exitCode = await callCommand(call.args, process);
  });

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof StartError)) throw error;
  console.error(`softbit: ${error.message}`);
  process.exitCode = 1;
}
