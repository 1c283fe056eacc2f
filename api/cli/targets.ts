/** Where outputs go, and in what format. */
import { access, constants, type FileHandle, open, rm, stat } from "node:fs/promises";
import { dirname, extname } from "node:path";
import { REPLY_FORMATS, type ReplyFormat } from "../../handlers/common-fields.ts";
import type { Operation } from "../../handlers/operation.ts";
import { didYouMean, oneOf } from "../../handlers/wording.ts";
import { CommandError, causeOf, PIPE, type Terminal } from "./terminal.ts";

/** Any other extension means raw bytes, but these would promise something else. */
const UNWRITTEN = /^(csv|tsv|txt|wav|gz|zip|h5|hdf5|xlsx|sigmf)$/;

function formatOf(path: string, isState: boolean): ReplyFormat {
  if (path === PIPE) return isState ? "raw" : "json";
  const extension = extname(path).slice(1).toLowerCase();
  const format = REPLY_FORMATS.find((each) => each === extension);
  if (format || isState || !UNWRITTEN.test(extension)) return format ?? "raw";
  const written = ".json, .npy, .npz, .mat, and raw bytes under a name such as .bin";
  throw new CommandError(`Cannot write ${path}. The formats are ${written}.`);
}

export class Target {
  /** Without one, it takes the reply: every output, or the first if its format holds only one. */
  readonly output: string | undefined;
  readonly path: string;
  readonly format: ReplyFormat;
  readonly #stdout: Terminal["stdout"];
  #file: FileHandle | undefined;

  /** `text` is `file` or `output=file`. */
  constructor(text: string, operation: Operation, { stdout }: Terminal, format?: ReplyFormat) {
    const [, output, path] = /^(?:([a-z]\w*)=)?(.*)$/is.exec(text) as string[];
    const known = Object.keys(operation.outputs);
    if (output && !known.includes(output)) {
      const cause = `${output} is not an output of ${operation.path}.`;
      throw new CommandError(`${cause} ${didYouMean(output, known)}`);
    }
    const isState = operation.outputs[output]?.dtype === "state";
    this.output = output;
    this.path = path;
    this.format = (!isState && format) || formatOf(path, isState);
    this.#stdout = stdout;
    if (path === PIPE && stdout.isTTY && this.format !== "json" && !isState) {
      throw new CommandError(`${this.format} is binary. Name a file with -o, or use a pipe.`);
    }
  }

  get holdsOne(): boolean {
    return this.output !== undefined || this.format === "raw" || this.format === "npy";
  }

  /** Fails now, and not after the work. `inputs` are the files that are still being read by then. */
  async check(inputs: readonly string[]): Promise<void> {
    if (this.path === PIPE) return;
    const identity = (path: string) => stat(path).catch(() => undefined);
    const own = await identity(this.path);
    if (own?.isDirectory()) throw new CommandError(`Cannot write ${this.path}: it is a folder.`);
    await access(own ? this.path : dirname(this.path), constants.W_OK).catch(this.#fail);
    for (const other of own?.isFile() ? await Promise.all(inputs.map(identity)) : []) {
      if (other?.ino !== own?.ino || other?.dev !== own?.dev) continue;
      throw new CommandError(`Cannot write ${this.path}: it is an input too.`);
    }
  }

  /** The file is made at the first write, so an older one outlives a refusal. */
  async write(bytes: Uint8Array): Promise<void> {
    if (this.path === PIPE) {
      return new Promise((resolve, reject) =>
        this.#stdout.write(bytes, (error) => (error ? reject(error) : resolve())),
      );
    }
    this.#file ??= await open(this.path, "w").catch(this.#fail);
    await this.#file.writeFile(bytes).catch(this.#fail);
  }

  /** A file that is not `complete` is removed, so that it cannot pass for a result. */
  async close(complete: boolean): Promise<void> {
    const isRemoved = !complete && (await this.#file?.stat())?.isFile();
    await this.#file?.close();
    if (isRemoved) await rm(this.path, { force: true });
  }

  readonly #fail = (error: Error): never => {
    throw new CommandError(`Cannot write ${this.path}: ${causeOf(error)}.`);
  };
}

export function targetsOf(
  texts: readonly string[],
  operation: Operation,
  terminal: Terminal,
  formatName: string | undefined,
): Target[] {
  const format = REPLY_FORMATS.find((each) => each === formatName?.toLowerCase());
  if (formatName !== undefined && !format) {
    throw new CommandError(`--format is "${formatName}", but it must be ${oneOf(REPLY_FORMATS)}.`);
  }
  const all = texts.length > 0 ? texts : [PIPE];
  const targets = all.map((text) => {
    const isNamedByExtension = all.length > 1 && REPLY_FORMATS.some((f) => text.endsWith(`.${f}`));
    return new Target(text, operation, terminal, isNamedByExtension ? undefined : format);
  });
  const twice = targets.find(({ path }, at) => targets.findIndex((t) => t.path === path) < at);
  if (twice) throw new CommandError(`-o names ${twice.path} twice.`);
  return targets;
}
