import { expect, test } from "vitest";
import { useServer } from "../../support/server.ts";

const BROWSER = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8";
const server = useServer({ apiKeys: ["secret"], corsOrigins: ["*"] });

test.each(["*/*", "application/json", "application/json, text/html;q=0.5", "text/html;q=0", ""])(
  "/ answers JSON to Accept: %s",
  async (accept) => {
    const { body, headers } = await server.get("/").set("Accept", accept).expect(200);
    expect(body.operations).toContain("/v1/ldpc/decode");
    expect(headers.vary).toBe("Accept, Origin");
  },
);

test.each(["/", "/docs"])("%s is a page that needs no key and allows no outside", async (path) => {
  const { headers } = await server.get(path).set("Accept", BROWSER).expect("Content-Type", /html/);
  expect(headers["content-security-policy"]).toContain("default-src 'none'");
  expect(headers["content-security-policy"]).not.toMatch(/unsafe|http|\*/);
});

test.each(["main.js", "style.css", "uplot.js", "swagger-ui.js"])(
  "%s is sent once, and then only checked",
  async (name) => {
    const { headers } = await server.get(`/playground/${name}`).expect(200);
    expect(headers["content-type"]).toMatch(name.endsWith(".js") ? /javascript/ : /css/);
    await server.get(`/playground/${name}`).set("If-None-Match", headers.etag).expect(304);
  },
);

test.each(["..%2Fsite.js", "index.html", "constructor", "nothing.js", "%00.js"])(
  "/playground/%s is not served",
  (name) => server.get(`/playground/${name}`).expect(404),
);

test("/docs/ leads to /docs, whatever the prefix", () =>
  server.get("/docs/").expect(302).expect("Location", "../docs"));
