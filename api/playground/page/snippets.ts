/** The form's request as a curl command and as a call to the Python SDK. Neither holds the key. */
import type { Entry, Field, Values } from "./catalogue.ts";
import { literal, type Wire } from "./request.ts";

function shellWord(text: string): string {
  return /^[\w@=./:-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

function curlPart([name, part]: [string, File | string]): string {
  if (typeof part === "string") return `--form-string ${shellWord(`${name}=${part}`)}`;
  // To -F, a comma or a semicolon outside double quotes ends the file's name.
  const file = /^[\w.-]+$/.test(part.name) ? part.name : `"${part.name.replace(/["\\]/g, "\\$&")}"`;
  return `-F ${shellWord(`${name}=@${file}`)}`;
}

function curlBody(wire: Wire): string[] {
  if (wire.form === "json") return [`-d ${shellWord(literal(wire.body))}`];
  if (wire.form === "file") return [`--data-binary ${shellWord(`@${wire.body.name}`)}`];
  return wire.body.map(curlPart);
}

export function curlCall(wire: Wire, root: string, hasKey: boolean): string {
  const query = `${new URLSearchParams(wire.query)}`.replaceAll("%2C", ",").replaceAll("%2F", "/");
  return [
    `curl ${shellWord(`${root}/v1/${wire.path}${query && `?${query}`}`)}`,
    ...(hasKey ? ['-H "Authorization: Bearer $SOFTBIT_API_KEY"'] : []),
    ...(wire.streams ? ["-N -H 'Accept: application/x-ndjson'"] : []),
    ...curlBody(wire),
  ].join(" \\\n  ");
}

/** `ebN0Db` is `eb_n0_db`. */
function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`).replaceAll("-", "_");
}

function pythonValue({ role }: Field, value: unknown): string {
  if (value instanceof File) {
    const name = literal(value.name);
    return value.name.endsWith(".npy") ? `np.load(${name})` : `Path(${name})`;
  }
  if (role !== "array" || typeof value !== "object") return literal(value, true);
  const array = (nested: unknown): string => `np.array(${literal(nested, true)})`;
  const { re, im, dtype, shape, base64 } = Object(value);
  if (re !== undefined) return im === undefined ? array(re) : `${array(re)} + 1j * ${array(im)}`;
  if (dtype === undefined) return array(value);
  const flat = `np.frombuffer(b64decode(${literal(base64)}), ${literal(dtype)})`;
  return shape ? `${flat}.reshape(${literal(shape)})` : flat;
}

/** The SDK sends a file for each field, and the server takes the variable of that name from it. */
function spreadArchive({ fields }: Entry, values: Values): Values {
  const first = values[fields[0].name];
  if (!(first instanceof File && /\.(npz|mat)$/i.test(first.name))) return values;
  const needed = fields.filter(({ required }) => required).map(({ name }) => [name, first]);
  return { ...Object.fromEntries(needed), ...values };
}

/** The SDK finds `SOFTBIT_API_KEY` by itself. */
export function pythonCall(entry: Entry, given: Values, root: string): string {
  const outputs = Array.isArray(given.outputs) && given.outputs.map((name) => snakeCase(`${name}`));
  const values: Values = { ...spreadArchive(entry, given), ...(outputs && { outputs }) };
  const parts = entry.fields.flatMap((field, at) => {
    if (!(field.name in values)) return [];
    const keyword = at === 0 && field.role === "array" ? "" : `${snakeCase(field.name)}=`;
    return `    ${keyword}${pythonValue(field, values[field.name])},`;
  });
  const call = [
    `client = Client(${literal(root)})`,
    `reply = client.${snakeCase(entry.method)}(`,
    ...parts,
    ")",
    "print(reply)",
  ].join("\n");
  const imports = [
    ["b64decode(", "from base64 import b64decode"],
    ["Path(", "from pathlib import Path"],
    ["np.", "import numpy as np"],
    ["Client(", "from softbit import Client"],
  ];
  const needed = imports.filter(([use]) => call.includes(use)).map(([, line]) => line);
  return `${needed.join("\n")}\n\n${call}`;
}
