import { afterEach, expect, test, vi } from "vitest";
import { ownBuffer } from "../../handlers/offload.ts";
import { allocate, BufferPool } from "../../kernels/buffers.ts";

const MIB = 1 << 20;
afterEach(() => void vi.useRealTimers());

test("memory is used again, and its old views show nothing of it", () => {
  const pool = new BufferPool();
  const first = pool.take(1_000_000).fill(7);
  const part = first.subarray(10, 20);
  pool.give(part);
  pool.give(first);
  expect([first.length, part.length, pool.idleBytes]).toEqual([0, 0, MIB]);
  expect(pool.take(999_000)[500]).toBe(7);
  expect(pool.idleBytes).toBe(0);
});

test("a worker can take a whole output, though its buffer is longer, but not a part of one", () => {
  const output = allocate(1_000_000);
  expect(output.buffer.byteLength).toBe(MIB);
  expect(ownBuffer(output)[0]).toBe(output.buffer);
  expect(ownBuffer(output.subarray(0, 999_999))).toEqual([]);
  expect(ownBuffer(new Uint8Array(output.buffer, 8, 1_000_000))).toEqual([]);
});

test("a buffer from elsewhere is left alone", () => {
  const pool = new BufferPool();
  const other = Buffer.alloc(MIB);
  pool.give(other);
  expect([other.length, pool.idleBytes]).toEqual([MIB, 0]);
});

test("idle buffers are bounded, and go after a while", () => {
  vi.useFakeTimers();
  const pool = new BufferPool();
  for (const buffer of Array.from({ length: 200 }, () => pool.take(MIB))) pool.give(buffer);
  expect(pool.idleBytes).toBe(128 * MIB);
  vi.advanceTimersByTime(10_000);
  expect(pool.idleBytes).toBe(0);
});
