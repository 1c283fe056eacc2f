import { isDeepStrictEqual } from "node:util";
import { describe, expect, test } from "vitest";
import { findCode } from "../../../handlers/codes/catalogue.ts";
import { CRCS } from "../../../kernels/crc/polynomials.ts";
import type { GpuLimits, LaunchPlan } from "../../../kernels/gpu/kernel.ts";
import { definePlan, type Plan } from "../../../kernels/job.ts";
import { ldpcDecoder } from "../../../kernels/ldpc/gpu/decode.ts";
import { DEFAULT_OPTIONS, type DecoderOptions } from "../../../kernels/ldpc/options.ts";
import { type DecodeRequest, decodePlan } from "../../../kernels/ldpc/plan.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { nrLink } from "../../support/link.ts";
import { REAL_GPU } from "../../support/real-gpu.ts";
import { unstructuredCode } from "./gpu-jobs.ts";

function planFor(
  name: string,
  options: Partial<DecoderOptions> = {},
  request: Partial<DecodeRequest> = {},
): Plan {
  const code = name === "unstructured" ? unstructuredCode(1008, 504) : findCode(name);
  const chosen = { ...DEFAULT_OPTIONS, ...options };
  return decodePlan({ code, options: chosen, dtype: "float32", ...request });
}

const launchOf = (plan: Plan, limits: Partial<GpuLimits> = {}): LaunchPlan | undefined =>
  ldpcDecoder.plan(plan, { ...REAL_GPU, ...limits });

const wifi = planFor("wifi-1944-972");
const dvb = planFor("dvbs2-short-3/5");
const largestNr = nrLink(1, 8448, 25344).decoder();

describe("placement", () => {
  test.each([
    ["Wi-Fi", wifi, "posteriors and checks in 12 KiB"],
    ["Wi-Fi in floats", planFor("wifi-1944-972", { precision: "float32" }), "checks in 32 KiB"],
    ["the largest 5G block", largestNr, "(posteriors in 32 KiB)"],
    ["the longest AR4JA code", planFor("ccsds-32768-16384"), "(posteriors in 48 KiB)"],
    ["a short DVB-S2 frame", dvb, "(posteriors in 32 KiB)"],
    ["a normal DVB-S2 frame", planFor("dvbs2-normal-1/2"), "across lanes"],
    ["a matrix with no structure", planFor("unstructured"), "across lanes"],
  ])("of %s", (_, plan, title) => {
    expect(launchOf(plan)?.variant.title).toContain(title);
  });

  test("keeps within a smaller device's limits", () => {
    const launch = launchOf(largestNr, { sharedBytes: 16 << 10, maxGroupSize: 256 });
    expect(launch?.variant.title).toContain("across lanes");
    expect(launch?.steps(9).map((step) => step.groupSize)).toEqual([128, 256, 128]);
  });

  test("gives a large batch 32 frames to a group, and a lone frame rows to run together", () => {
    const launch = launchOf(planFor("unstructured")) as LaunchPlan;
    expect([1, 4097].map((items) => launch.steps(items)[1].groups)).toEqual([1, 129]);
    const stages = launch.tables.arrays.stages.length / 3;
    expect(stages).toBeLessThan(504 / 5);
  });

  test("shares tables between plans for one code", () => {
    const other = launchOf(planFor("wifi-1944-972", { maxIterations: 3 }, { packed: true }));
    expect(other?.tables.id).toBe(launchOf(wifi)?.tables.id);
    expect(other?.tables.arrays.checks).toBe(launchOf(wifi)?.tables.arrays.checks);
  });
});

describe("left to the CPU", () => {
  test("the shuffled schedule", () => {
    expect(launchOf(planFor("wifi-1944-972", { schedule: "shuffled" }))).toBeUndefined();
  });

  test("floats in the results, on a device whose floats are not exact", () => {
    const inexact = { exactFloats: false };
    expect(launchOf(wifi, inexact)).toBeDefined();
    expect(launchOf(largestNr, inexact)).toBeDefined();
    expect(launchOf(planFor("wifi-1944-972", { precision: "float32" }), inexact)).toBeUndefined();
    expect(launchOf(planFor("wifi-1944-972", {}, { posterior: true }), inexact)).toBeUndefined();
    expect(launchOf(nrLink(2, 100, 4000).decoder(), inexact)).toBeUndefined();
  });
});

describe("a plan that the CPU kernel refuses is refused", () => {
  let copies = 0;
  type Change = Partial<Pick<Plan, "settings" | "tables" | "inputs" | "outputs">>;
  const changed = (plan: Plan, change: Change): Plan =>
    definePlan({
      ...plan,
      settings: { ...plan.settings, ...change.settings },
      tables: { id: `changed-${copies++}`, arrays: { ...plan.tables, ...change.tables } },
      inputs: { ...plan.inputs, ...change.inputs },
      outputs: { ...plan.outputs, ...change.outputs },
    });
  const entry = (plan: Plan, table: string, at: number, value: number): Change => ({
    tables: { [table]: plan.tables[table].with(at, value) },
  });
  const crc = { crcWidth: 16, crcPolynomial: CRCS["24a"].polynomial };

  test.each<[string, Plan, Change]>([
    ["a column past the end", wifi, entry(wifi, "column", 6, 24)],
    ["a negative column", wifi, entry(wifi, "column", 0, -1)],
    ["edges out of order", wifi, entry(wifi, "column", 0, 5)],
    ["a shift of z", wifi, entry(wifi, "shift", 3, 81)],
    ["a negative shift", wifi, entry(wifi, "shift", 3, -1)],
    ["a layer of one edge", wifi, entry(wifi, "layerStart", 1, 1)],
    ["layers past the edges", wifi, entry(wifi, "layerStart", 12, 999)],
    ["sent bits past the end", wifi, entry(wifi, "sent", 0, 1)],
    ["sent bits out of order", wifi, { tables: { sent: Int32Array.of(972, 972, 0, 972) } }],
    ["information before the start", wifi, entry(wifi, "info", 0, -1)],
    ["a table of floats", wifi, { tables: { shift: Float32Array.from(wifi.tables.shift) } }],
    ["a staircase with no wrapping edge", wifi, { settings: { staircase: 1 } }],
    ["a smaller z", wifi, { settings: { z: 27 } }],
    ["no iterations", wifi, { settings: { maxIterations: 0 } }],
    ["a scale of NaN", wifi, { settings: { scale: Number.NaN } }],
    ["sum-product in bytes", wifi, { settings: { rule: 1 } }],
    ["a word of three bytes", wifi, { settings: { wordBytes: 3 } }],
    ["a polynomial wider than its CRC", wifi, { settings: crc }],
    ["a short input", wifi, { inputs: { llr: 4 } }],
    ["a short output", wifi, { outputs: { bits: 1 } }],
    ["an output with no room", wifi, { settings: { posterior: 1 } }],
    ["a buffer past the end", largestNr, { settings: { bufferLength: 25345 } }],
    ["a start past the buffer", largestNr, { settings: { start: 25344 } }],
    ["only filler", largestNr, { settings: { fillerStart: 1, fillerEnd: 26112 } }],
    ["part of a symbol", largestNr, { settings: { modulationOrder: 10 } }],
    ["HARQ with no input", largestNr, { settings: { harqIn: 1 } }],
  ])("%s", (_, sound, change) => {
    expect(launchOf(changed(sound, {}))).toBeDefined();
    const plan = changed(sound, change);
    const inputs = { llr: new Uint8Array(plan.inputs.llr) };
    expect(() => runNow({ plan, items: 1, inputs })).toThrow();
    expect(launchOf(plan)).toBeUndefined();
  });
});

test.each([
  ["Wi-Fi", wifi],
  ["bytes of the other sign", planFor("wifi-648-540", {}, { dtype: "int8", positiveLlr: 1 })],
  ["sum-product", planFor("ccsds-2048-1024", { algorithm: "sum-product", precision: "float32" })],
  ["DVB-S2", planFor("dvbs2-normal-1/4")],
  ["5G", largestNr],
])("a trial has frames that converge and frames that do not: %s", (_, plan) => {
  const job = ldpcDecoder.trial(plan);
  const { ok } = runNow(job);
  expect([ok[0], ok[job.items - 1]]).toEqual([1, 0]);
  expect(isDeepStrictEqual(ldpcDecoder.trial(plan).inputs, job.inputs)).toBe(true);
});
