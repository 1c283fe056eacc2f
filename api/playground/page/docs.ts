/** The reference page: Swagger UI over this server's own document. */
import { get, ROOT } from "./client.ts";

declare const SwaggerUIBundle: (options: object) => void;

const described = await (await get("openapi.json")).json();
SwaggerUIBundle({
  dom_id: "#reference",
  spec: {
    ...described,
    servers: [{ url: ROOT }],
    externalDocs: { description: "Playground", url: `${ROOT}/` },
  },
  // By default it sends the document's address to a validator on the internet.
  validatorUrl: null,
  deepLinking: true,
  defaultModelsExpandDepth: -1,
});
