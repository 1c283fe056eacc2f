import { describe, expect, test } from "vitest";
import { allocateOutputs } from "../../../kernels/job.ts";
import { addon, appendSegment, chooseInstructionSet } from "../../../kernels/runtime/addon.ts";
import { randomDecodeJob } from "../../support/random-codes.ts";

const isa = chooseInstructionSet();

describe("native code trusts no size or index", () => {
  const job = randomDecodeJob(3, {});
  const segments = (first, items) => {
    const list = [];
    appendSegment(list, job, allocateOutputs(job), first, items);
    return list;
  };

  test.each([
    [/too short/, segments(1, job.items)],
    [/out of range/, segments(-1, 1)],
    [/out of range/, segments(0, 2 ** 40)],
    [/empty/, segments(0, 0)],
    [/incomplete/, segments(0, 1).slice(1)],
    [/typed array/, segments(0, 1).with(2, [1, 2])],
    [/too short/, segments(1, 2 * job.items).with(2, [job.inputs.llr, 2])],
    [/serves no items/, segments(0, 1).with(2, [job.inputs.llr, 0])],
    [/not an array/, undefined],
  ])("segments: %s", (message, list) => {
    expect(() => addon().run(addon().prepare(isa, job.plan), list)).toThrow(message);
  });

  test("handles, kernels and ports", () => {
    expect(() => addon().run({}, segments(0, 1))).toThrow(/not a prepared plan/);
    expect(() => addon().prepare(isa, { ...job.plan, kernel: "none" })).toThrow(/no kernel/);
    expect(() => addon().prepare("mmx", job.plan)).toThrow(/instruction set/);
    const narrow = addon().prepare(isa, { ...job.plan, inputs: { ...job.plan.inputs, llr: 1 } });
    expect(() => addon().run(narrow, segments(0, 1))).toThrow(/wants port llr/);
    addon().release(narrow);
    expect(() => addon().run(narrow, segments(0, 1))).toThrow(/released/);
  });
});

test("an instruction set that the processor lacks is refused by name", () => {
  expect(() => chooseInstructionSet("sve")).toThrow(/baseline, but not "sve"/);
});
