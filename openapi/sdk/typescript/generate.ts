/**
 * Writes src/generated/ from openapi.json. openapi-typescript makes the types twice: as the document
 * has them, for openapi-fetch, and with typed arrays in place of JSON's, for the methods.
 */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import openapiTS, { astToString, type OpenAPI3 } from "openapi-typescript";
import ts from "typescript";
import type { Operation } from "./src/operation.ts";

interface Schema {
  readonly type?: string;
  readonly description?: string;
  readonly properties?: Record<string, Schema>;
  readonly required?: string[];
  readonly items?: Schema;
  readonly "x-dtype"?: string;
  readonly "x-shape"?: string[];
  readonly "x-type"?: string;
}

interface Post {
  readonly operationId: string;
  readonly summary: string;
  readonly description: string;
  readonly "x-sdk": Omit<Operation, "path">;
}

/** A method's declaration, or a group of them. */
interface Members {
  [name: string]: Members | string;
}

const CHOSEN_BY_THE_CLIENT = ["format", "encoding"];
const HOLDERS: Record<string, string> = {
  bool: "Uint8Array",
  uint8: "Uint8Array",
  int32: "Int32Array",
  int64: "BigInt64Array",
  float32: "Float32Array",
  float64: "Float64Array",
  complex64: "Float32Array",
};

const read = (file: string) => JSON.parse(readFileSync(new URL(file, import.meta.url), "utf8"));
const document = read("../../openapi.json");
const native = ({ description }: Schema, type: string): Schema => ({
  type: "string",
  description,
  "x-type": type,
});

function mapFields(schema: Schema, map: (field: Schema, name: string) => Schema | false): Schema {
  const fields = Object.entries(schema.properties ?? {}).map(([name, each]) => [
    name,
    map(each, name),
  ]);
  return { ...schema, properties: Object.fromEntries(fields.filter(([, each]) => each)) };
}

function optionsSchema(request: Schema, { inputs, assets }: Post["x-sdk"]): Schema {
  const leftOut = [...CHOSEN_BY_THE_CLIENT, Object.keys(inputs)[0]];
  const options = mapFields(request, (field, name) => {
    if (leftOut.includes(name)) return false;
    if (name in inputs) return native(field, "ArrayInput");
    if (assets.includes(name)) return native(field, "AssetInput");
    const isNumbers = /"type":"(integer|number)"/.test(JSON.stringify(field.items ?? {}));
    return isNumbers ? native(field, "ArrayLike<number>") : field;
  });
  return { ...options, required: request.required?.filter((name) => !leftOut.includes(name)) };
}

function replySchema(schema: Schema): Schema {
  if (schema.properties)
    return mapFields(schema, (each, name) => name !== "warnings" && replySchema(each));
  if (schema.items) return { ...schema, items: replySchema(schema.items) };
  const dtype = schema["x-dtype"];
  if (!dtype) return schema;
  if (schema["x-shape"]?.length) return native(schema, `Shaped<${HOLDERS[dtype]}>`);
  return native(schema, dtype === "bool" ? "boolean" : "number");
}

function declare(root: Members, post: Post, type: string, request: Schema): void {
  const { method, inputs, stream } = post["x-sdk"];
  let group = root;
  for (const step of method.slice(0, -1)) {
    group[step] ??= {};
    group = group[step] as Members;
  }
  const [name, first] = [method.at(-1), Object.keys(inputs)[0]];
  const others = request.required?.some((field) => field !== first);
  const [options, reply] = [`Schemas["${type}Options"]`, `Schemas["${type}Reply"]`];
  const input = first
    ? `${first}: ArrayInput${request.required?.includes(first) ? "" : " | undefined"}, `
    : "";
  const note = first ? `\n\n@param ${first} ${request.properties?.[first].description}` : "";
  group[`${name}`] = `/** ${post.summary}.\n\n${post.description}${note} */
${name}(${input}options${others ? "" : "?"}: ${options} & CallOptions): Promise<${reply} & Verdict>;`;
  if (!stream) return;
  group[`${name}Stream`] =
    `/** Starts a series of \`${name}\` calls, each with the state of the one before. */
${name}Stream(options?: ${options} & CallOptions): Stream<${options}, ${reply}>;`;
}

function spell(group: Members): string {
  const members = Object.entries(group).map(([name, each]) =>
    typeof each === "string" ? each : `readonly ${name}: ${spell(each)};`,
  );
  return `{\n${members.join("\n")}\n}`;
}

const operations: Operation[] = [];
const schemas: Record<string, Schema> = {};
const methods: Members = {};
for (const [path, { post }] of Object.entries<{ post?: Post }>(document.paths)) {
  if (!post) continue;
  const type = post.operationId.replace(/^./, (letter) => letter.toUpperCase());
  const { [`${type}Request`]: request, [`${type}Reply`]: reply } = document.components.schemas;
  const { outputs } = post["x-sdk"];
  const required = Object.keys(outputs).filter((name) => !outputs[name].optional);
  schemas[`${type}Options`] = optionsSchema(request, post["x-sdk"]);
  schemas[`${type}Reply`] = { ...replySchema(reply), required };
  operations.push({ path, ...post["x-sdk"] });
  declare(methods, post, type, request);
}

async function typesOf(source: object): Promise<string> {
  const nodes = await openapiTS(source as OpenAPI3, {
    defaultNonNullable: false,
    emptyObjectsUnknown: true,
    immutable: true,
    silent: true,
    transform(schema) {
      const type = (schema as Schema)["x-type"];
      return type ? ts.factory.createTypeReferenceNode(type) : undefined;
    },
  });
  return astToString(nodes);
}

if (read("package.json").version !== document.info.version) {
  throw new Error(`Set the version in package.json to the document's, ${document.info.version}.`);
}
// A member of an interface cannot refer to itself through a union, as these would.
Object.assign(document.components.schemas, {
  Numbers: native({}, "Nested<number>"),
  Integers: native({}, "Nested<number>"),
  Booleans: native({}, "Nested<boolean>"),
});
const files = {
  api: `type Nested<T> = T | readonly Nested<T>[];\n${await typesOf(document)}`,
  operations: `import type { Operation } from "../operation.ts";
export const OPERATIONS: readonly Operation[] = ${JSON.stringify(operations)};`,
  methods: `import type { ArrayInput, Shaped } from "../arrays.ts";
import type { AssetInput } from "../assets.ts";
import type { CallOptions, Verdict } from "../operation.ts";
import type { Stream } from "../stream.ts";
${await typesOf({ openapi: "3.1.0", info: document.info, components: { schemas } })}
export type Schemas = components["schemas"];
export interface Methods ${spell(methods)}`,
};
const folder = new URL("src/generated/", import.meta.url);
mkdirSync(folder, { recursive: true });
for (const [name, text] of Object.entries(files))
  writeFileSync(new URL(`${name}.ts`, folder), text);
