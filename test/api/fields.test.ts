import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { scalarFields } from "../../handlers/common-fields.ts";
import { OPERATIONS } from "../../handlers/index.ts";
import { prepare } from "../../handlers/invoke.ts";
import type { Operation } from "../../handlers/operation.ts";
import { outputDtype } from "../../handlers/outputs.ts";
import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { filesUnder } from "../../scripts/sources.ts";
import { fromNpz, type Query, toNpy, toNpz, useServer } from "../support/server.ts";
import { PROBES } from "./probes.ts";

const server = useServer({}, PROBES);

async function seen(query: Query, body: object = {}): Promise<unknown> {
  const reply = await server.json("echo", { llr: [2, 3], outputs: ["seen"], ...body }, query);
  return reply.status === 200 ? JSON.parse(reply.body.seen) : reply.body.detail;
}

describe("parameters", () => {
  test("take their types from their schemas", async () => {
    const query = { n: [2, 5], rule: "Sum-Product", graph: 2, alpha: ".5", stop: "False" };
    const parsed = { n: [2, 5], rule: "sum-product", graph: 2, alpha: 0.5, stop: false };
    expect(await seen({ ...query, positiveLlr: 1 })).toEqual({ ...parsed, positiveLlr: 1 });
    expect(await seen({}, { rule: 16, alpha: null })).toMatchObject({ rule: "16" });
  });

  test("of one request do not leak into the next", async () => {
    expect(await seen({ graph: 1 }, { alpha: 0.25 })).toHaveProperty("alpha");
    expect(await seen({ graph: 1 })).not.toHaveProperty("alpha");
  });

  test.each([
    [{ alhpa: 1 }, '"alhpa" is not a field of echo. Did you mean alpha?'],
    [{ packed: true }, '"packed" is not a field of echo.'],
    [{ rule: "min-sun" }, "min-sum or sum-product. Did you mean min-sum?"],
    [{ alpha: 0 }, "alpha is 0, but it must be more than 0."],
    [{ alpha: "0x1" }, 'alpha is "0x1", but it must be a finite number.'],
    [{ n: "2,1.5" }, "n[1] is 1.5, but it must be a whole number."],
    [{ n: "[[1,2],[3,4]]" }, "n[0] is a list, but it must be"],
    [{ graph: 3 }, "but it must be 1 or 2."],
    [{ outputs: "seen" }, "outputs is given in both the query and the body."],
  ])("%j is refused", async (query, message) => {
    expect(await seen(query)).toContain(message);
  });

  test("take a fraction for a number", async () => {
    expect(await seen({ alpha: "3/4" })).toMatchObject({ alpha: 0.75 });
    expect(await seen({ alpha: "3/0" })).toContain("must be a finite number");
  });

  test("are all reported at once, as a problem", async () => {
    const reply = await server.json("bits", { bits: [1], outputs: ["cpy"], x: 1 }).expect(400);
    expect(reply.body).toMatchObject({ type: "about:blank", title: "Bad Request", status: 400 });
    expect(reply.body.errors).toMatchObject([
      { field: "x" },
      { field: "k", message: "k is missing. Bits in a frame." },
      { field: "outputs", message: expect.stringContaining("Did you mean copy?") },
    ]);
  });
});

describe("shapes", () => {
  const shapeOf = async (shape: number[], query: Query): Promise<string> => {
    const values = new Float32Array(shape.reduce((a, b) => a * b, 1)).fill(2);
    const reply = await server.raw("echo", toNpy(values, shape), { ...query, format: "raw" });
    return reply.headers["softbit-shape"] ?? reply.body.detail;
  };

  test.each([
    [[4], { n: 4 }, "4"],
    [[1, 4], { n: 4 }, "1,4"],
    [[12], { n: 4 }, "3,4"],
    [[12], {}, "12"],
    [[12], { n: [6, 4] }, "2,6"],
    [[8], { n: [6, 4] }, "2,4"],
    [[2, 1, 3, 4], { n: 4 }, "2,1,3,4"],
    [[12], { shape: [-1, 2, 3] }, "2,2,3"],
    [[0], { n: 4 }, "0,4"],
    [[3, 0, 4], { n: 4 }, "3,0,4"],
  ])("%j with %j comes back as %s", async (shape, query, expected) => {
    expect(await shapeOf(shape, query)).toBe(expected);
  });

  test.each([
    [[1295], { n: 648 }, "1295 values, which is not a multiple of n = 648. 1 more would make 2"],
    [
      [4, 3],
      { n: 4, batchAxis: "first" },
      "needs [..., n] with n = 4. Its frames seem to be in columns",
    ],
    [[], {}, "llr has shape [], but needs [..., n]."],
    [[0], {}, "llr is empty"],
    [[12], { shape: [5, -1] }, "llr has 12 values"],
    [[2, 6], { shape: [3, 4] }, "llr has [2, 6]"],
  ])("%j with %j is refused", async (shape, query, message) => {
    expect(await shapeOf(shape, query)).toContain(message);
  });

  test("an empty batch keeps its brackets, but not without bound", async () => {
    const empty = new Float32Array(0);
    await server.raw("echo", toNpy(empty, [2, 0, 4])).expect({ values: [[], []], ok: [[], []] });
    await server.raw("echo", toNpy(empty, [2 ** 40, 0, 4])).expect(413);
  });
});

describe("elements", () => {
  test("NaN is found anywhere in a large array", async () => {
    for (const at of [0, 65_536, 299_999]) {
      const values = new Float32Array(300_000).fill(2).fill(Number.NaN, at, at + 1);
      const reply = await server.raw("echo", values, { n: 1000, dtype: "float32" }).expect(400);
      const place = `index ${at}, which is [${Math.floor(at / 1000)}, ${at % 1000}]`;
      expect(reply.body.detail).toContain(place);
    }
  });

  test("LLRs that are all 0 or 1 get a warning, in a header if the reply is binary", async () => {
    const llr = new Int8Array(1000).fill(1, 500);
    const reply = await server.raw("echo", toNpy(llr), { format: "npy" }).expect(200);
    expect(JSON.parse(reply.headers["softbit-warnings"])[0]).toMatch(/only 0 and 1/);
    expect((await server.json("echo", { llr: [0, 1] })).body.warnings).toHaveLength(1);
    expect((await server.raw("echo", toNpy(llr.fill(-1, 999)))).body.warnings).toBeUndefined();
  });

  test("bits are 0 or 1, and packed ones are bytes", async () => {
    const detail = async (body: object): Promise<string> =>
      (await server.json("bits", body).expect(400)).body.detail;
    expect(await detail({ k: 2, bits: [1, 0.5] })).toContain("bits is 0.5 at index 1");
    expect(await detail({ k: 9, packed: true, bits: [1, 256] })).toContain("bits is 256");
    expect(await detail({ k: 9, packed: true, bits: [1, 2, 3] })).toContain("2 bytes when packed");
    const reply = await server.raw("bits", Uint8Array.of(255, 128, 1, 0), { k: 9, packed: true });
    expect(reply.body.copy.join("|")).toBe("255,128|1,0");
  });
});

describe("replies", () => {
  const llr = [
    [0.1, 1e-30],
    [-3, 3e38],
  ];

  test("JSON has short floats and true booleans", async () => {
    const reply = await server
      .json("echo", { llr })
      .expect(200, { values: llr, ok: [true, false] });
    expect(reply.headers["softbit-failed"]).toBe("1");
    expect(reply.headers["server-timing"]).toMatch(/^queue;dur=[\d.]+, kernel;dur=[\d.]+$/);
  });

  test("a large JSON reply reads back as the same float32 values", async () => {
    const words = Uint32Array.from({ length: 50_000 }, (_, at) => Math.imul(at, 0x9e3779b1));
    const values = new Float32Array(words.buffer).map((value) => value || 1);
    const reply = await server.raw("echo", toNpy(values)).expect(200);
    expect(Float32Array.from(reply.body.values).join()).toBe(values.join());
  });

  test("base64 packs arrays, and leaves scalars plain", async () => {
    const reply = await server.json("echo", { llr, encoding: "base64", outputs: ["ok", "length"] });
    expect(reply.body).toEqual({ ok: { dtype: "bool", shape: [2], base64: "AQA=" }, length: 2 });
  });

  test("Accept chooses the format, and format wins over it", async () => {
    const accept = "text/html, application/json;q=0.5, application/octet-stream";
    const raw = await server.json("echo", { llr, outputs: ["ok", "values"] }).accept(accept);
    expect(raw.body).toEqual(Buffer.of(1, 0));
    expect(raw.headers).toMatchObject({ "softbit-dtype": "bool", "softbit-shape": "2" });
    const npz = await server.json("echo", { llr, format: "npz" }).accept(accept);
    expect(npz.type).toBe("application/x-npz");
    expect(Object.keys(fromNpz(npz.body))).toEqual(["values", "ok"]);
  });

  test("state goes round through JSON, .npz and multipart", async () => {
    const query = { outputs: "state" };
    const start = "s".repeat(100_000);
    const first = await server.json("echo", { llr: [2], state: start }, query);
    const file = toNpz({ llr: Float32Array.of(2), state: first.body.state });
    const second = await server.raw("echo", file, { ...query, format: "npz" });
    const parts = { llr: "2", state: `${fromNpz(second.body).state}\n` };
    await server.multipart("echo", parts, query).expect(200, { state: `${start}+++` });
  });
});

test("an operation can be called in process", async () => {
  const call = await prepare(PROBES[0], { n: 2, outputs: ["ok"] });
  const answer = await call({ llr: Int8Array.of(5, 5, -5, 5) }, () => Promise.reject());
  const ok = { ...ndArray(Uint8Array.of(1, 0)), dtype: "bool" };
  expect(answer).toEqual({ outputs: [["ok", ok]], failed: 1, warnings: [] });
});

describe("across all operations", () => {
  const parameters = OPERATIONS.flatMap((operation) =>
    Object.entries(operation.parameters).map(([name, schema]) => ({
      name,
      path: operation.path,
      json: z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }),
    })),
  );
  const arrays = <Side extends "inputs" | "outputs">(side: Side) =>
    OPERATIONS.flatMap((operation) =>
      Object.entries(operation[side]).map(([name, spec]) => ({
        name,
        path: operation.path,
        spec: spec as Operation[Side][string],
      })),
    );

  /** The names that have several values of a trait, with those values. */
  function differing<Field extends { name: string }>(
    fields: readonly Field[],
    trait: (field: Field) => unknown,
  ): Record<string, string> {
    const values = new Map<string, Set<string>>();
    for (const field of fields) {
      const value = trait(field);
      if (value !== undefined)
        values.set(field.name, (values.get(field.name) ?? new Set()).add(`${value}`));
    }
    const several = [...values].filter(([, all]) => all.size > 1);
    return Object.fromEntries(several.map(([name, all]) => [name, [...all].sort().join(" ")]));
  }

  test("a parameter has one type", () => {
    const typeOf = ({ json }: (typeof parameters)[number]): unknown =>
      json.enum && json.type === "number" ? "integer" : (json.type ?? "several");
    expect(differing(parameters, typeOf)).toEqual({
      // A list takes a lone value too.
      modulation: "array string",
      signalPhotons: "array number",
      // Either takes 0.5 and 1/2.
      rate: "number string",
    });
  });

  test("a parameter has one default, or docs/api.md says why not", () => {
    const section = /^## Defaults that differ$(.*?)^## /ms.exec(
      readFileSync("docs/api.md", "utf8"),
    );
    const rows = [...(section?.[1] ?? "").matchAll(/^\| `(\w+)` +\|([^|]+)\|/gm)];
    const found = differing(parameters, ({ name, json }) =>
      name === "algorithm" ? undefined : json.default,
    );
    const documented = rows.map(([, name, cell]) => {
      const values = Array.from(cell.matchAll(/\*\*(.+?)\*\*/g), ([, value]) => value);
      return [name, [...new Set(values)].sort().join(" ")];
    });
    expect(found).toEqual(Object.fromEntries(documented));
  });

  test("an array has one kind of element, unless it is in the alphabet of its code", () => {
    const isFixed = ({ name }: { name: string }): boolean =>
      !["received", "symbols", "codeword"].includes(name);
    expect(differing(arrays("inputs").filter(isFixed), ({ spec }) => spec.kind)).toEqual({});
    expect(differing(arrays("outputs").filter(isFixed), ({ spec }) => outputDtype(spec))).toEqual(
      {},
    );
  });

  test("the fields that families share are described in the same words", () => {
    const described = [
      ...parameters.map(({ name, path, json }) => [`${path} takes ${name}`, json.description]),
      ...arrays("inputs").map(({ name, path, spec }) => [
        `${path} takes ${name}`,
        spec.description,
      ]),
      ...arrays("outputs").map(({ name, path, spec }) => [
        `${path} gives ${name}`,
        spec.description,
      ]),
    ].map(([field, description]) => `${field}: ${description}`);
    for (const [field, opening] of [
      ["takes llr", "ln P(0)/P(1) of "],
      ["takes noiseVariance", "The variance of the complex noise"],
      ["takes earlyStop", "Stop a frame as soon as "],
      ["takes rollOff", "Of the root raised cosine pulse."],
      ["takes firstFrame", "The number of the first frame"],
      ["decode takes maxIterations", "The most iterations that a frame gets"],
    ]) {
      const all = described.filter((line) => line.includes(`${field}: `));
      expect(all.length, field).toBeGreaterThan(1);
      expect(all.filter((line) => !line.includes(`${field}: ${opening}`))).toEqual([]);
    }
  });

  test("an encoder takes or ignores each parameter of its decoder, with the same default", () => {
    for (const encoder of OPERATIONS.filter(({ path }) => path.endsWith("/encode"))) {
      const decoder = encoder.path.replace(/encode$/, "decode");
      const pair = parameters.filter(({ path }) => path === encoder.path || path === decoder);
      const known = [...Object.keys(encoder.parameters), ...(encoder.ignores ?? [])];
      expect(
        pair.map(({ name }) => name).filter((name) => !known.includes(name)),
        decoder,
      ).toEqual([]);
      expect(
        differing(pair, ({ json }) => json.default),
        decoder,
      ).toEqual({});
    }
  });

  test("an example's parameters are of their schemas' own types", () => {
    const wrong = OPERATIONS.flatMap((operation) =>
      Object.entries(scalarFields(operation))
        .filter(([name]) => name in operation.example.request)
        .filter(([name, schema]) => !schema.safeParse(operation.example.request[name]).success)
        .map(([name]) => `${operation.path} ${name}`),
    );
    expect(wrong).toEqual([]);
  });

  test("a limit that a refusal names is in /v1/limits", async () => {
    const named = filesUnder(["handlers"], /\.ts$/).flatMap((file) =>
      Array.from(
        readFileSync(file, "utf8").matchAll(/refuseOverLimit\([^,]+,[^;]*?"(max[A-Z]\w+)"/g),
        ([, name]) => name,
      ),
    );
    const limits = { ...(await server.get("/v1/limits")).body };
    for (const operation of OPERATIONS) Object.assign(limits, operation.limits);
    expect(named.length).toBeGreaterThan(20);
    expect(named.filter((name) => !(name in limits))).toEqual([]);
  });
});
