/** The packaged C and C++ libraries that serve as peers. */
import type { Peer } from "../cases/case.ts";
import { type Files, type Program, startCompiled } from "./worker.ts";

type Arguments = readonly (string | number)[];

export function compiled(program: Program, args: Arguments, files: Files, items?: number): Peer {
  return { start: () => startCompiled(program, args, files), items };
}

/** A plain decoder of ours, for a job that no package does. */
export function ownProgram(source: string, flags: string[], args: Arguments, files: Files): Peer {
  const program = {
    library: "Our scalar decoder in",
    source,
    flags: ["-O3", "-march=native", ...flags],
  };
  return { ...compiled(program, args, files), own: true };
}

/** A peer that calls one of GNU Radio's components, such as `fec`. */
export function gnuRadio(component: string, source: string, ...libraries: string[]): Program {
  return {
    library: "GNU Radio",
    source,
    pkgConfig: `gnuradio-${component}`,
    debian: "gnuradio-dev",
    flags: ["-O2", "-Wl,--no-as-needed", ...libraries, "-lspdlog", "-lfmt"],
  };
}

export function liquid(source: string, ...flags: string[]): Program {
  return {
    library: "liquid-dsp",
    source,
    debian: "libliquid-dev",
    header: "liquid/liquid.h",
    flags: ["-O2", ...flags, "-Wl,--no-as-needed", "-lliquid"],
  };
}

export function itpp(source: string): Program {
  return { library: "IT++", source, pkgConfig: "itpp", debian: "libitpp-dev", flags: ["-O2"] };
}

/** On the first `items` square channels of 16-QAM, each with `vectors`. */
export function itppSphere(
  size: number,
  channel: Float32Array,
  received: Float32Array,
  items: number,
  vectors = 1,
): Peer {
  const files = {
    channel: channel.subarray(0, 2 * items * size * size),
    received: received.subarray(0, 2 * items * vectors * size),
  };
  return compiled(itpp("itpp_sphere.cpp"), [size], files, items);
}

/** It multiplies `size` rows of `length` bytes by a square matrix, or to decode by its inverse. */
export function isal(task: "encode" | "decode", size: number, length: number, files: Files): Peer {
  const library = { library: "ISA-L", pkgConfig: "libisal", debian: "libisal-dev" };
  return compiled({ ...library, source: "isal.cpp", flags: ["-O3"] }, [task, size, length], files);
}

export const EIGEN: Program = {
  library: "Eigen",
  source: "eigen_mmse.cpp",
  pkgConfig: "eigen3",
  debian: "libeigen3-dev",
  flags: ["-O3", "-march=native", "-ffast-math", "-DNDEBUG"],
};

export const OPENBLAS: Program = {
  library: "OpenBLAS",
  source: "openblas_zf.cpp",
  pkgConfig: "openblas",
  debian: "libopenblas-dev",
  flags: ["-O2"],
};

export const FPLLL: Program = {
  library: "fplll",
  source: "fplll.cpp",
  pkgConfig: "fplll",
  debian: "libfplll-dev",
  flags: ["-O2"],
};
