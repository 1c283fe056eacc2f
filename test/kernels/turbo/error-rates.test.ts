import { expect, test } from "vitest";
import { CRCS } from "../../../kernels/crc/polynomials.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { readFixture } from "../../handlers/nr/support.ts";
import { countLost, decodeJob, sendBlocks } from "./jobs.ts";

type Point = Record<"k" | "e" | "ebN0Db" | "blocks" | "lost", number>;

const pointsOf = (peer: string): Point[] =>
  readFixture<{ points: Point[] }>(`turbo/${peer}.json`).points;

test.each(pointsOf("itpp"))(
  "k = $k, e = $e: on the same blocks it loses about as many as IT++, which has no windows",
  (point) => {
    const blocks = sendBlocks(point, point.ebN0Db, point.blocks);
    const { lost } = countLost(blocks, runNow(decodeJob(blocks)));
    expect(point.lost).toBeGreaterThan(10);
    expect(Math.abs(lost - point.lost)).toBeLessThan(2 * Math.sqrt(point.lost));
  },
);

test.each(pointsOf("sionna"))("k = $k: plain max-log-MAP has Sionna's error rate", (point) => {
  const blocks = sendBlocks(point, point.ebN0Db, 4 * point.blocks);
  const { lost } = countLost(blocks, runNow(decodeJob(blocks, { alpha: 1, earlyStop: false })));
  expect(Math.abs(lost / 4 - point.lost)).toBeLessThan(3 * Math.sqrt(point.lost));
});

test("stopping on the CRC loses no more blocks, and passes none that is wrong", () => {
  const blocks = sendBlocks({ k: 1000, crc: CRCS["24b"] }, 0.8, 500);
  const [early, late] = [true, false].map((earlyStop) =>
    countLost(blocks, runNow(decodeJob(blocks, { earlyStop }))),
  );
  expect(early.lost).toBeGreaterThan(10);
  expect(early.lost).toBeLessThanOrEqual(late.lost);
  expect(early.undetected + late.undetected).toBe(0);
});
