/** Checks a request's scalars against an operation's schemas, and words what is wrong. */
import { z } from "zod";
import { coerce, type JsonSchema } from "./coerce.ts";
import { type CommonFields, scalarFields } from "./common-fields.ts";
import { type FieldError, InputError } from "./errors.ts";
import type { Operation } from "./operation.ts";
import { didYouMean, oneOf, quote, shorten } from "./wording.ts";

export interface Scalars {
  /** The operation's own parameters, with their defaults. */
  readonly parameters: Record<string, unknown>;
  readonly common: CommonFields;
  /** The `<field>Ref` values, by asset. */
  readonly references: ReadonlyMap<string, string>;
  readonly given: ReadonlySet<string>;
  readonly warnings: readonly string[];
}

const MOST_ERRORS = 10;
const TYPE_NAMES: Record<string, string> = {
  int: "a whole number",
  number: "a finite number",
  boolean: "true or false",
  string: "text",
  array: "a list",
  record: "an object",
};

function bound(issue: z.core.$ZodIssueTooBig | z.core.$ZodIssueTooSmall): string {
  const limit =
    issue.code === "too_big"
      ? `${issue.inclusive === false ? "less than" : "at most"} ${issue.maximum}`
      : `${issue.inclusive === false ? "more than" : "at least"} ${issue.minimum}`;
  const sized = issue.origin === "array" || issue.origin === "string";
  return sized ? `its length must be ${limit}` : `it must be ${limit}`;
}

function explain(field: string, issue: z.core.$ZodIssue): string {
  const name = field + issue.path.map((step) => `[${String(step)}]`).join("");
  const came = `${name} is ${quote(issue.input)}`;
  switch (issue.code) {
    case "invalid_type":
      return `${came}, but it must be ${TYPE_NAMES[issue.expected] ?? issue.expected}.`;
    case "too_big":
    case "too_small":
      return `${came}, but ${bound(issue)}.`;
    case "invalid_value": {
      const isName = typeof issue.input === "string" && typeof issue.values[0] === "string";
      const hint = isName ? ` ${didYouMean(String(issue.input), issue.values.map(String))}` : "";
      return `${came}, but it must be ${oneOf(issue.values)}.${hint}`;
    }
    case "invalid_union": {
      const issues = issue.errors.flat();
      const values = issues.flatMap((each) => (each.code === "invalid_value" ? each.values : []));
      if (issues.every((each) => each.code === "invalid_value")) {
        return `${came}, but it must be ${oneOf(values)}.`;
      }
      return `${came}, which is none of the forms that it takes.`;
    }
    default:
      return `${came}: ${issue.message.replace(/\.?$/, ".")}`;
  }
}

type Schemas = ReadonlyMap<string, { schema: z.ZodType; json: JsonSchema }>;

export class ScalarChecker {
  readonly #operation: Operation;
  #schemas: Schemas | undefined;

  constructor(operation: Operation) {
    this.#operation = operation;
  }

  /** Built on first use, to keep it out of the time to start. */
  get #fields(): Schemas {
    this.#schemas ??= new Map(
      Object.entries(scalarFields(this.#operation)).map(([name, schema]) => {
        const json = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
        return [name, { schema, json }];
      }),
    );
    return this.#schemas;
  }

  /** Every field of the operation, arrays and assets too. */
  get #known(): readonly string[] {
    const { inputs, assets = {}, state } = this.#operation;
    return [
      ...Object.keys(inputs),
      ...Object.keys(assets),
      ...(state ? ["state"] : []),
      ...this.#fields.keys(),
    ];
  }

  /**
   * Reports every mistake at once. A null counts as absent, as SDKs send it for "not set". What a
   * file says of itself is `implied`, and stands in for what the caller left out.
   */
  check(
    values: ReadonlyMap<string, unknown>,
    implied: Readonly<Record<string, unknown>> = {},
  ): Scalars {
    const errors: FieldError[] = [];
    const warnings: string[] = [];
    for (const name of values.keys()) {
      if (this.#fields.has(name) || errors.length >= MOST_ERRORS) continue;
      if (this.#operation.ignores?.includes(name)) {
        warnings.push(`${name} is ignored: ${this.#operation.path} does not use it.`);
        continue;
      }
      const message = `${quote(name)} is not a field of ${this.#operation.path}.`;
      errors.push({ field: shorten(name), message: `${message} ${didYouMean(name, this.#known)}` });
    }
    const parameters: Record<string, unknown> = {};
    const others: Record<string, unknown> = {};
    const given = new Set<string>();
    for (const [field, { schema, json }] of this.#fields) {
      const value = values.get(field) ?? undefined;
      if (value !== undefined) given.add(field);
      const coerced = value === undefined ? implied[field] : coerce(value, json);
      if (implied[field] !== undefined && coerced !== implied[field]) {
        warnings.push(
          `${field} is taken as ${quote(coerced)}, though the file says ${implied[field]}.`,
        );
      }
      const result = schema.safeParse(coerced, { reportInput: true });
      if (result.success) {
        const owner = field in this.#operation.parameters ? parameters : others;
        if (result.data !== undefined) owner[field] = result.data;
      } else if (coerced === undefined) {
        errors.push({ field, message: `${field} is missing. ${json.description ?? ""}`.trim() });
      } else {
        errors.push({ field, message: explain(field, result.error.issues[0]) });
      }
    }
    if (errors.length > 0) throw new InputError(errors);
    const references = new Map<string, string>();
    for (const asset in this.#operation.assets) {
      if (given.has(`${asset}Ref`)) references.set(asset, others[`${asset}Ref`] as string);
    }
    return { parameters, common: others as unknown as CommonFields, references, given, warnings };
  }
}
