/** An operation's entry in the document, from its declaration. */
import type {
  HeadersObject,
  OperationObject,
  ParameterObject,
  SchemaObject,
} from "openapi3-ts/oas31";
import { scalarFields } from "../handlers/common-fields.ts";
import { PROGRESS_MEDIA_TYPE, REPLY_MEDIA_TYPES } from "../handlers/media-types.ts";
import type { Operation } from "../handlers/operation.ts";
import { problems } from "./problems.ts";
import {
  assetSchema,
  BINARY,
  fromZod,
  inputSchema,
  objectOf,
  outputSchema,
  reference,
  TEXT,
} from "./schemas.ts";
import { camelCase, mapValues } from "./sdk-hints.ts";

export const REPLY_HEADERS: HeadersObject = {
  "Softbit-Failed": { description: "How many items are not ok.", schema: { type: "integer" } },
  "Softbit-Device": { description: "The devices that ran the work.", schema: TEXT },
  "Softbit-Dtype": { description: "The dtype of a raw reply.", schema: TEXT },
  "Softbit-Shape": { description: "The shape of a raw reply, comma-separated.", schema: TEXT },
  "Softbit-Warnings": { description: "A binary reply's warnings, as a JSON list.", schema: TEXT },
  "Softbit-Asset": {
    description: "<field>=sha256:<hex> for each asset sent, to use as <field>Ref from now on.",
    schema: TEXT,
  },
  "X-Request-Id": {
    description: "The request's own, or else a new one. The log has it.",
    schema: TEXT,
  },
  "Server-Timing": {
    description: "queue, and kernel: from the first launch to the last result. In milliseconds.",
    schema: TEXT,
  },
};

/** `nr/transport-block/decode` is `nrTransportBlockDecode`. */
function operationId({ path }: Operation): string {
  return camelCase(path);
}

function schemaName(operation: Operation, suffix: string): string {
  return operationId(operation).replace(/^./, (letter) => letter.toUpperCase()) + suffix;
}

function takesSamples({ inputs }: Operation): boolean {
  return Object.values(inputs).some(({ kind }) => kind === "samples");
}

/** The operation's named schemas. No scalar is required, because the query may hold it instead. */
export function schemasOf(operation: Operation): Record<string, SchemaObject> {
  const inputs = mapValues(operation.inputs, inputSchema);
  const assets = mapValues(operation.assets ?? {}, assetSchema);
  const several = Object.values(operation.inputs).some(({ utterances }) => utterances);
  const states: SchemaObject = {
    anyOf: [TEXT, { type: "array", items: { type: ["string", "null"] } }],
  };
  const rest = {
    ...(operation.state && {
      state: { ...(several ? states : TEXT), description: operation.state },
    }),
    ...(takesSamples(operation) && {
      metadata: {
        ...TEXT,
        description: "A SigMF pair's .sigmf-meta, when samples is its .sigmf-data.",
      },
    }),
    ...mapValues(scalarFields(operation), fromZod),
  };
  const files = mapValues({ ...inputs, ...assets }, ({ description }) => ({
    ...BINARY,
    description,
  }));
  const closed = (properties: SchemaObject["properties"]): SchemaObject => ({
    ...objectOf(
      properties,
      Object.keys(inputs).filter((name) => !operation.inputs[name].optional),
    ),
    additionalProperties: false,
  });
  const warnings: SchemaObject = {
    type: "array",
    items: TEXT,
    description: "Likely mistakes in the request. Absent when there are none.",
  };
  return {
    [schemaName(operation, "Request")]: closed({ ...inputs, ...assets, ...rest }),
    [schemaName(operation, "Form")]: closed({ ...files, ...rest }),
    [schemaName(operation, "Reply")]: {
      type: "object",
      properties: { ...mapValues(operation.outputs, outputSchema), warnings },
    },
  };
}

function queryParameters(operation: Operation): ParameterObject[] {
  return Object.entries(scalarFields(operation)).map(([name, field]) => {
    // A client that filled in a default here would clash with the value in the body.
    const { description = "", default: byDefault, ...schema } = fromZod(field);
    const note = field.safeParse(undefined).success ? "" : " Required, here or in the body.";
    if (name === operation.nests) {
      return { name, in: "query", description, content: { [REPLY_MEDIA_TYPES.json]: { schema } } };
    }
    const suffix = byDefault === undefined ? note : ` Default: ${byDefault}.`;
    const style = schema.type === "array" && { explode: false };
    return { name, in: "query", description: description + suffix, schema, ...style };
  });
}

export function operationObject(operation: Operation): OperationObject {
  const { summary, description, example } = operation;
  const [input] = Object.keys(operation.inputs);
  const [output] = Object.keys(operation.outputs);
  const { json, npz, npy, raw, mat } = REPLY_MEDIA_TYPES;
  const binary = {
    [npz]: { schema: BINARY },
    [mat]: { schema: BINARY },
    [npy]: { schema: BINARY },
    [raw]: { schema: BINARY },
  };
  const bare = input ? ` Raw bytes, .npy and text are \`${input}\`.` : "";
  const reply = reference(schemaName(operation, "Reply"));
  const headers = Object.fromEntries(
    Object.keys(REPLY_HEADERS).map((name) => [name, { $ref: `#/components/headers/${name}` }]),
  );
  return {
    operationId: operationId(operation),
    tags: [operation.path.split("/")[0]],
    summary,
    description,
    parameters: queryParameters(operation),
    requestBody: {
      description: `JSON, multipart, .npz and .mat name their fields.${bare}`,
      required: input !== undefined,
      content: {
        [json]: { schema: reference(schemaName(operation, "Request")), example: example.request },
        "multipart/form-data": { schema: reference(schemaName(operation, "Form")) },
        ...(input ? { ...binary, "text/plain": { schema: TEXT } } : { [npz]: binary[npz] }),
        ...(takesSamples(operation) && {
          "audio/wav": { schema: BINARY },
          "application/x-tar": { schema: BINARY },
        }),
      },
    },
    responses: {
      200: {
        description: `JSON, .npz and .mat hold every output. Raw bytes and .npy hold the first: by default \`${output}\`.`,
        headers,
        content: {
          [json]: { schema: reply, example: example.reply },
          ...binary,
          ...(operation.runsLong && { [PROGRESS_MEDIA_TYPE]: { schema: reply } }),
        },
      },
      ...problems(400, 401, 408, 413, 415, 429, 431, 503, 504),
      ...(operation.assets && problems(409)),
    },
  };
}
