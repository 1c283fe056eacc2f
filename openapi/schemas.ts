/** The JSON Schemas that all operations share, and the way from a declaration to its own. */
import type { ReferenceObject, SchemaObject } from "openapi3-ts/oas31";
import { z } from "zod";
import type { AssetSpec, InputSpec, OutputSpec, RecordField } from "../handlers/operation.ts";
import { outputDtype } from "../handlers/outputs.ts";
import { RADIO_DTYPES } from "../handlers/radio-dtypes.ts";
import { DTYPES, formatShape } from "../kernels/arrays/ndarray.ts";

export function reference(name: string): ReferenceObject {
  return { $ref: `#/components/schemas/${name}` };
}

export function objectOf(
  properties: SchemaObject["properties"] = {},
  required: string[] = Object.keys(properties),
): SchemaObject {
  return { type: "object", properties, required };
}

export const TEXT: SchemaObject = { type: "string" };
export const BINARY: SchemaObject = { type: "string", format: "binary" };
const BASE64: SchemaObject = { type: "string", contentEncoding: "base64" };

function nested(name: string, element: SchemaObject): SchemaObject {
  return { anyOf: [element, { type: "array", items: reference(name) }] };
}

export const SHARED_SCHEMAS: Record<string, SchemaObject> = {
  Numbers: nested("Numbers", { type: "number" }),
  Integers: nested("Integers", { type: "integer" }),
  Booleans: nested("Booleans", { type: "boolean" }),
  ComplexNumbers: {
    description: "Real and imaginary parts, of one shape.",
    ...objectOf({ re: reference("Numbers"), im: reference("Numbers") }),
    additionalProperties: false,
  },
  Base64Array: {
    description:
      "An array's bytes, little-endian and row-major. Without shape it is flat. Dtypes such as ci16 are for samples alone.",
    ...objectOf(
      {
        dtype: { type: "string", enum: [...DTYPES, ...RADIO_DTYPES] },
        shape: { type: "array", items: { type: "integer", minimum: 0 } },
        base64: BASE64,
      },
      ["dtype", "base64"],
    ),
    additionalProperties: false,
  },
  File: {
    description: "A file's text, or its bytes.",
    anyOf: [TEXT, { ...objectOf({ base64: BASE64 }), additionalProperties: false }],
  },
  Problem: {
    description: "RFC 9457 problem details.",
    ...objectOf({
      type: TEXT,
      title: TEXT,
      status: { type: "integer" },
      detail: TEXT,
      errors: { type: "array", items: objectOf({ field: TEXT, message: TEXT }) },
    }),
  },
};

/** What a caller may send for a zod schema. */
export function fromZod(schema: z.ZodType): SchemaObject {
  const { $schema: _, ...converted } = z.toJSONSchema(schema, {
    io: "input",
    override({ jsonSchema }) {
      // zod bounds every integer by what a double holds, which tells a reader nothing.
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
    },
  });
  return converted as SchemaObject;
}

/** `x-dtype` and `x-shape` are for the layer of an SDK that turns these into native arrays. */
function arraySchema(
  elements: string | string[],
  dtype: string,
  { shape, description }: Pick<InputSpec, "shape" | "description">,
): SchemaObject {
  return {
    description: `${dtype}${shape.length > 0 ? ` ${formatShape(shape)}` : ""}. ${description}`,
    anyOf: [elements, "Base64Array"].flat().map(reference),
    "x-dtype": dtype,
    "x-shape": shape,
  };
}

export function inputSchema(spec: InputSpec): SchemaObject {
  if (spec.kind === "bits" || spec.kind === "bytes") return arraySchema("Integers", "uint8", spec);
  if (spec.kind === "samples") {
    return arraySchema(["ComplexNumbers", "Numbers", "File"], "complex64", spec);
  }
  if (spec.utterances) {
    const { anyOf = [], ...array } = arraySchema(["Numbers", "File"], "float32", spec);
    const list: SchemaObject = { type: "array", items: reference("Base64Array") };
    return { ...array, anyOf: [...anyOf, list], "x-utterances": true };
  }
  const forms = spec.kind.endsWith("complex") ? ["ComplexNumbers", "Numbers"] : "Numbers";
  return arraySchema(forms, spec.kind === "complex" ? "complex64" : "float32", spec);
}

function fieldSchema({ type, description, fields = {} }: RecordField): SchemaObject {
  if (type === "int32" || type === "float32") {
    return arraySchema(type === "int32" ? "Integers" : "Numbers", type, {
      shape: ["length"],
      description,
    });
  }
  if (type !== "records") return { type, description };
  const members = Object.entries(fields).map(([name, field]) => [name, fieldSchema(field)]);
  return { type: "array", description, items: objectOf(Object.fromEntries(members), []) };
}

export function outputSchema(spec: OutputSpec): SchemaObject {
  const note = spec.optional ? " Given only when outputs names it." : "";
  const description = spec.description + note;
  if (spec.dtype === "state") return { ...TEXT, description };
  if (spec.dtype === "records") return fieldSchema({ ...spec, type: "records", description });
  const elements = {
    bits: "Integers",
    uint8: "Integers",
    int32: "Integers",
    int64: "Integers",
    bool: "Booleans",
    float32: "Numbers",
    float64: "Numbers",
    complex64: "ComplexNumbers",
    samples: ["ComplexNumbers", "Numbers"],
  };
  return arraySchema(elements[spec.dtype], outputDtype(spec), { ...spec, description });
}

export function assetSchema({ description, schema }: AssetSpec<unknown>): SchemaObject {
  const own = fromZod(schema);
  const forms = [reference("File"), reference("Base64Array"), ...(own.anyOf ?? [own])];
  return { description, anyOf: forms };
}
