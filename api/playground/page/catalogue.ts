/** What the page needs of each operation, from the OpenAPI document. */
import type {
  MediaTypeObject,
  OpenAPIObject,
  OperationObject,
  ParameterObject,
  ReferenceObject,
  RequestBodyObject,
  SchemaObject,
} from "openapi3-ts/oas31";

export interface Field {
  readonly name: string;
  /** A parameter may go in the query. A file is an asset, a state or a recording's metadata. */
  readonly role: "array" | "file" | "parameter";
  readonly required: boolean;
  readonly schema: SchemaObject;
}

/** Fields by name: JSON values and files. */
export type Values = Readonly<Record<string, unknown>>;

export interface Entry {
  /** Under `/v1/`. */
  readonly path: string;
  /** In an SDK, where a method cannot also be a group: `mimo.precode-gram`. */
  readonly method: string;
  readonly summary: string;
  readonly description: string;
  /** The arrays come first, and the first of them is what a bare body means. */
  readonly fields: readonly Field[];
  readonly outputs: Readonly<Record<string, SchemaObject>>;
  readonly example: Values;
  readonly streams: boolean;
}

/** The page chooses the form of the reply itself. */
const WITHHELD = ["format", "encoding"];

function entryOf(document: OpenAPIObject, path: string, operation: OperationObject): Entry {
  const schemaOf = ({ schema }: MediaTypeObject): SchemaObject => {
    const name = (schema as ReferenceObject).$ref.split("/").at(-1) as string;
    return document.components?.schemas?.[name] as SchemaObject;
  };
  const request = (operation.requestBody as RequestBodyObject).content["application/json"];
  const replies = operation.responses?.[200].content;
  const { properties, required = [] } = schemaOf(request);
  const parameters = (operation.parameters as ParameterObject[]).map(({ name }) => name);
  const fields = Object.entries(properties as Record<string, SchemaObject>)
    .filter(([name]) => !WITHHELD.includes(name))
    .map(([name, schema]): Field => {
      const role = "x-dtype" in schema ? "array" : parameters.includes(name) ? "parameter" : "file";
      return { name, role, required: required.includes(name), schema };
    });
  const [, parent, last] = /(.*)\/(.*)/.exec(path) ?? [];
  const method = document.paths?.[parent] ? `${parent}-${last}` : path;
  return {
    path: path.slice("/v1/".length),
    method: method.slice("/v1/".length).replaceAll("/", "."),
    summary: operation.summary ?? "",
    description: operation.description ?? "",
    fields,
    outputs: schemaOf(replies["application/json"]).properties as Entry["outputs"],
    example: request.example,
    streams: "application/x-ndjson" in replies,
  };
}

export function catalogueOf(document: OpenAPIObject): Entry[] {
  return Object.entries(document.paths ?? {}).flatMap(([path, { post }]) =>
    post ? [entryOf(document, path, post)] : [],
  );
}
