import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** They take up to minutes each, and need tools that .ci/run installs. */
const SLOW = [
  "test/package/**/*.test.ts",
  "test/api/playground/browser.test.ts",
  "test/api/playground/curl.test.ts",
  "test/kernels/gpu/nvrtc.test.ts",
  "test/kernels/gpu/oclgrind.test.ts",
  "test/kernels/pool/races/races.test.ts",
  "test/openapi/schemathesis.test.ts",
];

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    exclude: process.env.SOFTBIT_SLOW_TESTS ? [] : SLOW,
    setupFiles: ["test/support/setup.ts"],
    env: { SOFTBIT_LOG_LEVEL: process.env.SOFTBIT_LOG_LEVEL ?? "error" },
    maxWorkers: Math.min(availableParallelism(), 8),
    // The addon owns native threads and is loaded once a process.
    pool: "forks",
    // No test asserts a time; these only end one that hangs on a slow, busy machine.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
