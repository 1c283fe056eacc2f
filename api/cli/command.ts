/** `softbit call`. */
import { Command, Option } from "commander";
import { OPERATIONS } from "../../handlers/index.ts";
import type { Operation } from "../../handlers/operation.ts";
import { didYouMean } from "../../handlers/wording.ts";
import { type Setting, size, whole } from "../setting-kinds.ts";
import { flagOf, SETTINGS, variableOf } from "../settings.ts";
import { runCall } from "./call.ts";
import { Client, RETRIES } from "./client.ts";
import { describe, fieldOptions, respell } from "./flags.ts";
import { Notices } from "./notices.ts";
import { fieldsOf, fill, type Request } from "./request.ts";
import { MOST_BODY_BYTES } from "./source.ts";
import { targetsOf } from "./targets.ts";
import { CommandError, EXIT, reporting, type Terminal } from "./terminal.ts";
import { inProcess, overHttp } from "./transport.ts";

const PIECE_BYTES = "4MiB";
const DEVICE_SETTINGS = ["devices", "threads", "isa"] as const;

/** An operation's own field keeps its name, so `mimo/detect` has its own `--threads`. */
function ownOptions({ parameters }: Operation): Option[] {
  const output = new Option(
    "-o, --output <file>",
    "Where the reply goes: .json, .npz and .mat hold every output, and .npy or raw bytes the " +
      "first. <output>=<file> saves one output, and can be repeated. Default: JSON on standard output.",
  );
  const devices = DEVICE_SETTINGS.filter((name) => !(name in parameters)).map((name) => {
    const { placeholder, help } = SETTINGS[name];
    return new Option(
      `${flagOf(name)} <${placeholder}>`,
      `In process: ${help} (${variableOf(name)}).`,
    );
  });
  return [
    output.argParser((text, before: string[] = []) => [...before, text]),
    new Option(
      "--format <name>",
      "json, npy, npz, mat or raw, where the file's name does not tell.",
    ),
    new Option(
      "--url <url>",
      "A server to call (SOFTBIT_URL). Without one, it runs in this process.",
    ),
    new Option("--api-key <key>", "For that server (SOFTBIT_API_KEY)."),
    new Option("--retries <n>", `Of a request, while the server is busy. Default: ${RETRIES}.`),
    new Option(
      "--piece-bytes <size>",
      `Longer input goes in pieces of this size. Default: ${PIECE_BYTES}.`,
    ),
    new Option("-q, --quiet", "No warnings and no progress bar."),
    ...devices,
  ];
}

function numberOf(flag: string, text: string, kind: Pick<Setting<number>, "parse" | "wanted">) {
  const value = kind.parse(text);
  if (value === undefined) throw new CommandError(`${flag} must be ${kind.wanted}, not "${text}".`);
  return value;
}

function overview(): string {
  const width = Math.max(...OPERATIONS.map(({ path }) => path.length));
  const lines = OPERATIONS.map(({ path, summary }) => `  ${path.padEnd(width)}  ${summary}`);
  return [
    "Usage: softbit call <operation> [file] [options]",
    "Example:\n  softbit call ldpc/decode frames.npy --code wifi-1944-972 -o bits.npy",
    `Operations:\n${lines.join("\n")}`,
    "softbit call <operation> --help shows its inputs, parameters and outputs.\n",
  ].join("\n\n");
}

function findOperation(name: string): Operation {
  const path = name.replace(/^\/?(v1\/)?/, "");
  const operation = OPERATIONS.find((each) => each.path === path);
  if (operation) return operation;
  const paths = OPERATIONS.map((each) => each.path);
  const advice = name.startsWith("-") ? "The operation comes first." : didYouMean(path, paths);
  throw new CommandError(`${name} is not an operation. ${advice} softbit call --help lists them.`);
}

function nest(flags: Map<string, string>, name: string, members: Record<string, string>): void {
  if (Object.keys(members).length === 0) return;
  if (flags.has(name)) {
    const [other] = Object.keys(members);
    throw new CommandError(`${flagOf(other)} belongs in ${flagOf(name)}, which is given too.`);
  }
  flags.set(name, JSON.stringify(members));
}

function parse(operation: Operation, args: readonly string[], { stdout, stderr }: Terminal) {
  const sections = fieldOptions(operation);
  const [fields, own] = [Object.values(sections).flat(), ownOptions(operation)];
  const command = new Command(operation.path)
    .argument("[file]")
    .exitOverride()
    .showHelpAfterError("Add --help to see the options.")
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(text),
    });
  for (const option of [...fields, ...own]) command.addOption(option);
  describe(command, operation, { ...sections, Options: own });
  const nested: Record<string, string> = {};
  const words = respell(args, command.options, operation.nests ? nested : undefined);
  command.parse(words, { from: "user" });
  const given = (options: readonly Option[]): [string, string][] =>
    Object.entries(command.opts()).filter(([name]) =>
      options.some((option) => option.attributeName() === name),
    );
  const flags = new Map(given(fields).map(([name, value]) => [name, `${value}`]));
  if (operation.nests) nest(flags, operation.nests, nested);
  const options: Record<string, string | undefined> = Object.fromEntries(given(own));
  return { file: command.args.at(0), flags, options, outputs: command.opts().output ?? [] };
}

async function call(operation: Operation, args: readonly string[], terminal: Terminal) {
  const { env, stderr } = terminal;
  const { file, flags, options, outputs } = parse(operation, args, terminal);
  const { url = env.SOFTBIT_URL, apiKey = env.SOFTBIT_API_KEY, devices, threads, isa } = options;
  const pieceBytes = numberOf(
    "--piece-bytes",
    options.pieceBytes ?? PIECE_BYTES,
    size(MOST_BODY_BYTES),
  );
  const retries = numberOf("--retries", `${options.retries ?? RETRIES}`, whole(0, 1e6));
  const targets = targetsOf(outputs, operation, terminal, options.format);
  const fields = fieldsOf(operation, flags, file, terminal);
  const paths = Object.keys(operation.inputs).flatMap((name) => fields.get(name) ?? []);
  for (const target of targets) await target.check(paths);

  const notices = new Notices(stderr, !!options.quiet);
  const [values, inputs, assets, files] = [new Map(), new Map(), new Map(), new Map()];
  const request: Request = { operation, values, inputs, assets, files, targets };
  let client: Client | undefined;
  let failed = 0;
  let isComplete = false;
  try {
    await fill(request, fields, terminal);
    const transport = url
      ? await overHttp(url, apiKey)
      : await inProcess(operation, { devices, threads, isa }, env);
    client = new Client(transport, retries, notices);
    failed = await runCall(request, client, notices, pieceBytes);
    isComplete = true;
  } finally {
    notices.clear();
    await client?.close();
    for (const target of targets) await target.close(isComplete);
    for (const source of request.inputs.values()) await source.close();
  }
  if (failed > 0) notices.say(`${failed} ${failed === 1 ? "item is" : "items are"} not ok.`);
  return failed > 0 ? EXIT.notOk : EXIT.ok;
}

/** Gives the exit status. `words` are those after `call`. */
export function callCommand(words: readonly string[], terminal: Terminal): Promise<number> {
  const [name = "--help", ...args] = words;
  return reporting(terminal, async () => {
    if (name !== "--help" && name !== "-h") return call(findOperation(name), args, terminal);
    terminal.stdout.write(overview());
    return EXIT.ok;
  });
}
