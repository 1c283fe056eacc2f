/**
 * Tools that some tests need and not every machine has. Without one, its tests are skipped with a
 * message, unless `SOFTBIT_REQUIRE` names it, as in `SOFTBIT_REQUIRE=opencl,nvrtc,oclgrind`.
 */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { DRIVERS } from "../../kernels/gpu/drivers.ts";
import { INSTALL_TOOLKIT, toolkit } from "./cuda-toolkit.ts";

const required = (process.env.SOFTBIT_REQUIRE ?? "").split(",").map((name) => name.trim());

function optional(name: string, found: unknown, tests: string, remedy: string): boolean {
  if (found) return true;
  if (required.includes(name)) throw new Error(`SOFTBIT_REQUIRE names ${name}. ${remedy}`);
  console.warn(`Skipping ${tests}. ${remedy}`);
  return false;
}

/** As `SOFTBIT_OPENCL_LIBRARY`, it puts Oclgrind in the place of every OpenCL device. */
export const oclgrindLibrary: string | undefined = [
  "/usr/lib/oclgrind",
  "/usr/local/lib",
  "/usr/lib",
]
  .map((folder) => join(folder, "liboclgrind-rt.so"))
  .find(existsSync);

export const hasOpencl: boolean = optional(
  "opencl",
  (await DRIVERS.opencl.devices().catch(() => [])).length,
  "the tests that run on OpenCL",
  "There is no OpenCL device: apt install pocl-opencl-icd",
);

export const hasOpenclHeaders: boolean = optional(
  "opencl",
  existsSync("/usr/include/CL/cl_ext.h"),
  "the check of our OpenCL declarations",
  "The OpenCL headers are missing: apt install opencl-c-headers",
);

export const hasOclgrind: boolean = optional(
  "oclgrind",
  oclgrindLibrary,
  "the race and bounds checks of GPU kernels",
  "Oclgrind is missing: apt install oclgrind",
);

export const haproxy: string | undefined = ["/usr/sbin", "/usr/local/sbin", "/opt/homebrew/bin"]
  .map((folder) => join(folder, "haproxy"))
  .find(existsSync);

export const hasHaproxy: boolean = optional(
  "haproxy",
  haproxy,
  "the test behind a load balancer",
  "HAProxy is missing: apt install haproxy",
);

export const hasNvrtc: boolean = optional(
  "nvrtc",
  toolkit,
  "the tests of the CUDA back end and of compiling for CUDA",
  `NVRTC or the CUDA headers are missing: ${INSTALL_TOOLKIT}`,
);
