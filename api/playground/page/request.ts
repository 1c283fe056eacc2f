/** From the form's text and files to a request. The page sends it, and curl is shown the same. */
import type { Entry, Field, Values } from "./catalogue.ts";

type Pairs<Value> = [name: string, value: Value][];

export type Wire = {
  readonly path: string;
  readonly query: Pairs<string>;
  readonly streams: boolean;
} & (
  | { readonly form: "json"; readonly body: Values }
  | { readonly form: "file"; readonly body: File }
  | { readonly form: "multipart"; readonly body: Pairs<File | string> }
);

const PYTHON_WORDS: Readonly<Record<string, string>> = {
  true: "True",
  false: "False",
  null: "None",
};

/** JSON, or Python. Unlike `JSON.stringify` it keeps infinities, which are valid LLRs. */
export function literal(value: unknown, python = false): string {
  if (Array.isArray(value)) return `[${value.map((each) => literal(each, python)).join(", ")}]`;
  if (typeof value === "object" && value !== null) {
    const members = Object.entries(value).map(
      ([name, each]) => `${JSON.stringify(name)}: ${literal(each, python)}`,
    );
    return `{${members.join(", ")}}`;
  }
  if (value === Infinity || value === -Infinity) return value > 0 ? "1e999" : "-1e999";
  const text = JSON.stringify(value);
  return (python && PYTHON_WORDS[text]) || text;
}

function isFlatList(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.every((each) => typeof each !== "object");
}

/** What a field's box shows for a value. */
export function toText({ role }: Field, value: unknown): string {
  if (typeof value === "string") return value;
  return role === "parameter" && isFlatList(value) ? value.join(", ") : literal(value);
}

/** Text that is no JSON goes as it is: the server reads it, or says what is wrong. */
export function fromText({ role, schema }: Field, text: string): unknown {
  const parse = (part: string): unknown => {
    try {
      return JSON.parse(part);
    } catch {
      return part;
    }
  };
  if (role !== "parameter") return parse(text);
  const trimmed = text.trim();
  if (schema.type === "string") return trimmed;
  if (schema.type !== "array" || trimmed.startsWith("[")) return parse(trimmed);
  const items = trimmed.split(/[\s,]+/).filter(Boolean);
  const { type } = schema.items as Field["schema"];
  return type === "integer" || type === "number" ? items.map(parse) : items;
}

export function wireOf({ path, streams, fields }: Entry, values: Values): Wire {
  if (!Object.values(values).some((value) => value instanceof File)) {
    return { path, streams, query: [], form: "json", body: values };
  }
  const query: Pairs<string> = [];
  const parts: Pairs<File | string> = [];
  for (const { name, role } of fields.filter((field) => field.name in values)) {
    const value = values[name];
    const text = (): string => (typeof value === "string" ? value : literal(value));
    if (value instanceof File) parts.push([name, value]);
    else if (role === "parameter") query.push([name, isFlatList(value) ? value.join() : text()]);
    else (typeof value === "number" ? query : parts).push([name, text()]);
  }
  const [[name, body]] = parts;
  // Alone, a .npz or .mat file can name all of the fields.
  const isBare = parts.length === 1 && name === fields[0].name && fields[0].role === "array";
  return isBare
    ? { path, streams, query, form: "file", body: body as File }
    : { path, streams, query, form: "multipart", body: parts };
}
