import type { Program } from "./worker.ts";

export const ITPP_TURBO: Program = {
  library: "IT++",
  source: "itpp_turbo.cpp",
  pkgConfig: "itpp",
  debian: "libitpp-dev",
  flags: ["-O2"],
};
