/** An operation's flags and help, from its declaration. */
import { type Command, Option } from "commander";
import { z } from "zod";
import type { JsonSchema } from "../../handlers/coerce.ts";
import { commonFields, referenceFields } from "../../handlers/common-fields.ts";
import type { Operation, Shape } from "../../handlers/operation.ts";
import { outputDtype } from "../../handlers/outputs.ts";
import { oneOf } from "../../handlers/wording.ts";
import { formatShape } from "../../kernels/arrays/ndarray.ts";
import { METADATA } from "../formats/recording.ts";
import { flagOf } from "../settings.ts";

/** The flags under each heading of the help. */
export type Sections = Record<string, Option[]>;

const PLACEHOLDERS: Readonly<Record<string, string>> = {
  integer: "n",
  number: "x",
  array: "list",
  object: "json",
};

const plain = (markdown: string): string => markdown.replaceAll("`", "").replace(/\s+/g, " ");

const shapeText = (shape: Shape): string => (shape.length > 0 ? ` ${formatShape(shape)}` : "");

function choicesOf({ enum: listed, const: lone, anyOf, items }: JsonSchema): unknown[] {
  if (items) return choicesOf(items as JsonSchema);
  return (
    listed ?? (lone === undefined ? ((anyOf ?? []) as JsonSchema[]).flatMap(choicesOf) : [lone])
  );
}

function scalarOptions(fields: Readonly<Record<string, unknown>>): Option[] {
  return (Object.entries(fields) as [string, z.ZodType][]).flatMap(([name, schema]) => {
    const json = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
    const [flag, choices] = [flagOf(name), choicesOf(json)];
    const byDefault = json.type === "object" ? undefined : json.default;
    const help = [
      plain(json.description ?? ""),
      choices.length > 0 && `Takes ${oneOf(choices)}.`,
      byDefault !== undefined && byDefault !== false && `Default: ${byDefault}.`,
      !schema.safeParse(undefined).success && "Required.",
    ]
      .filter(Boolean)
      .join(" ");
    if (json.type === "boolean") {
      const off = new Option(`--no-${flag.slice(2)}`, `Turns ${flag} off.`);
      return [new Option(flag, help), off.hideHelp(byDefault === false)];
    }
    return [new Option(`${flag} <${PLACEHOLDERS[json.type as string] ?? "value"}>`, help)];
  });
}

function fileOptions({ inputs, assets = {}, state }: Operation): Option[] {
  const file = (name: string, help: string): Option =>
    new Option(`${flagOf(name)} <file>`, plain(help));
  const takesSamples = Object.values(inputs)[0]?.kind === "samples";
  return [
    ...Object.entries(inputs).map(([name, { shape, description, optional }], at) => {
      const role = at === 0 ? " This is [file]." : optional ? "" : " Required.";
      return file(name, `${shapeText(shape)} ${description}${role}`.trim());
    }),
    ...Object.entries(assets).map(([name, { description }]) => file(name, description)),
    ...(state ? [file("state", `${state} -o state=<file> saves one.`)] : []),
    ...(takesSamples
      ? [file(METADATA, "A SigMF pair's .sigmf-meta, if it is not beside its data.")]
      : []),
  ];
}

export function fieldOptions(operation: Operation): Sections {
  // `--format` is the command's own, since it also follows from a file's name.
  const { format: _, ...common } = commonFields(operation);
  return {
    "Files (a small array can be written out, as 0.1 or [1,2])": fileOptions(operation),
    "Parameters (@file reads a long one)": scalarOptions(operation.parameters),
    "Common fields": scalarOptions({ ...common, ...referenceFields(operation) }),
  };
}

function exampleOf({ path, example }: Operation): string {
  const words = Object.entries(example.request).map(([name, value]) => {
    if (typeof value === "boolean") return value ? flagOf(name) : `--no-${flagOf(name).slice(2)}`;
    const text = typeof value === "string" ? value : JSON.stringify(value);
    return `${flagOf(name)} ${/^[\w./-]+$/.test(text) ? text : `'${text}'`}`;
  });
  return `softbit call ${path} ${words.join(" ")}`;
}

/** An example of more characters than this holds a whole frame, and explains nothing. */
const LONGEST_EXAMPLE = 400;

export function describe(command: Command, operation: Operation, sections: Sections): void {
  command.configureHelp({
    formatHelp(_, helper) {
      const list = (heading: string, rows: [string, string][]): string[] => {
        const width = Math.max(...rows.map(([term]) => term.length));
        const lines = rows.map(([term, text]) => helper.formatItem(term, width, text, helper));
        return rows.length > 0 ? [[`${heading}:`, ...lines].join("\n")] : [];
      };
      const outputs = Object.entries(operation.outputs).map(([name, spec]): [string, string] => {
        const isArray = spec.dtype !== "state" && spec.dtype !== "records";
        const dtype = spec.dtype === "samples" ? "complex64 or float32" : outputDtype(spec);
        const type = isArray ? `${dtype}${shapeText(spec.shape)}. ` : "";
        return [name, `${type}${plain(spec.description)}${spec.optional ? " On request." : ""}`];
      });
      const nested = operation.nests ? ` Any other flag goes into ${flagOf(operation.nests)}.` : "";
      const about = `${operation.summary}. ${plain(operation.description)}${nested}`;
      const example = exampleOf(operation);
      const blocks = [
        `Usage: softbit call ${operation.path} [file] [options]`,
        helper.boxWrap(about, helper.helpWidth ?? 80),
        ...(example.length <= LONGEST_EXAMPLE ? [`Example:\n  ${example}`] : []),
        ...list("Outputs", outputs),
        ...Object.entries(sections).flatMap(([heading, options]) =>
          list(
            heading,
            options.filter(({ hidden }) => !hidden).map((each) => [each.flags, each.description]),
          ),
        ),
      ];
      return `${blocks.join("\n\n")}\n`;
    },
  });
}

/**
 * Takes the API's spellings too: `--maxIterations`, and `--early-stop false`. With `nested`, unknown
 * flags go there.
 */
export function respell(
  args: readonly string[],
  options: readonly Option[],
  nested?: Record<string, string>,
): string[] {
  const words: string[] = [];
  for (let at = 0; at < args.length; at++) {
    if (args[at] === "--") return [...words, ...args.slice(at)];
    const [, name, attached] = /^--(\w[\w-]*)(?:=(.*))?$/s.exec(args[at]) ?? [];
    const option = options.find(({ long, short }) =>
      name ? long === flagOf(name) : short === args[at],
    );
    const next = args[at + 1];
    if (option?.required) {
      words.push(option.long as string, ...[attached ?? args[++at] ?? []].flat());
    } else if (option) {
      const value = attached ?? (/^(true|false)$/.test(next) ? args[++at] : "true");
      const flag = option.long as string;
      words.push({ true: flag, false: `--no-${flag.slice(2)}` }[value] ?? args[at]);
    } else if (nested && name && name !== "help") {
      const isBare = next === undefined || /^-[-a-z]/.test(next);
      const field = new Option(flagOf(name));
      nested[field.attributeName()] = attached ?? (isBare ? `${!field.negate}` : args[++at]);
    } else words.push(args[at]);
  }
  return words;
}
