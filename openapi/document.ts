/** The OpenAPI 3.1 document. */
import type { OpenAPIObject } from "openapi3-ts/oas31";
import type { Operation } from "../handlers/operation.ts";
import { packageVersion } from "../handlers/version.ts";
import { operationObject, REPLY_HEADERS, schemasOf } from "./operation.ts";
import { PROBLEM_RESPONSES } from "./problems.ts";
import { SHARED_SCHEMAS } from "./schemas.ts";
import { sdkHints } from "./sdk-hints.ts";
import { SERVICE_PATHS } from "./service-paths.ts";

const CONVENTIONS = `Decoding as a service. Every operation is a stateless POST.

- An LLR is ln P(0)/P(1), so a positive value favours 0. Infinity means certainty, and NaN is refused.
- Bits are 0 or 1, or bytes of eight under \`packed\`.
- Leading axes (\`...\`) are a batch and come back unchanged. A flat array of whole frames is split.
- Failing to decode is a result, not an error: each item has its \`ok\`.
- A reply's \`state\` goes into the next request of its stream, unchanged.
- An asset is sent in the request, or named by its hash in \`<field>Ref\`. On 409, send it again.
- \`warnings\` reports likely mistakes. Errors are RFC 9457 problems that name the field.
- Scalars and short lists go in the query string or in the body.
- A body's own signature counts for more than its Content-Type.`;

export function buildDocument(operations: readonly Operation[]): OpenAPIObject {
  const paths = operations.map((each) => [
    `/v1/${each.path}`,
    { post: { ...operationObject(each), "x-sdk": sdkHints(each, operations) } },
  ]);
  return {
    openapi: "3.1.0",
    info: {
      title: "Softbit",
      version: packageVersion(),
      description: CONVENTIONS,
      license: { name: "Apache 2.0", identifier: "Apache-2.0" },
    },
    servers: [{ url: "/" }],
    // A key is needed only where the server was started with some.
    security: [{}, { apiKey: [] }],
    paths: { ...Object.fromEntries(paths), ...SERVICE_PATHS },
    components: {
      schemas: Object.assign({}, SHARED_SCHEMAS, ...operations.map(schemasOf)),
      responses: PROBLEM_RESPONSES,
      headers: REPLY_HEADERS,
      securitySchemes: { apiKey: { type: "http", scheme: "bearer" } },
    },
  };
}
