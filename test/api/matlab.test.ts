import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { readMat } from "../../api/formats/mat.ts";
import { writeMat } from "../../api/formats/mat-write.ts";
import { Budget } from "../../handlers/file-limits.ts";
import { OPERATIONS } from "../../handlers/index.ts";
import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { fromNpy, toNpy, toNpz, useServer } from "../support/server.ts";
import { PROBES } from "./probes.ts";
import { refusal, SAVED_LLR, saved } from "./saved.ts";

const server = useServer({ maxInflatedBytes: 4 << 20, maxArrays: 50 }, [...PROBES, ...OPERATIONS]);
const inEachForm = (...names: string[]): string[] =>
  names.flatMap((name) => ["v6", "v7", "text"].map((form) => `${name}-${form}.mat`));

describe("variables", () => {
  test.each([...inEachForm("llr", "narrow", "thin", "s"), "big-endian.mat", "zipped.mat"])(
    "%s holds frames in columns",
    async (name) => {
      const query = { n: 8, outputs: "values" };
      await server.raw("echo", saved(name), query).expect(200, { values: SAVED_LLR });
      if (!/^(s-|big)/.test(name))
        await server
          .multipart("echo", { llr: saved(name) }, query)
          .expect(200, { values: SAVED_LLR });
    },
  );

  test.each(inEachForm("z"))("%s is complex", async (name) => {
    const query = { modulation: "qpsk", noiseVariance: 1, batchAxis: "last" };
    const received = { re: SAVED_LLR, im: SAVED_LLR.toReversed() };
    const { body } = await server
      .json("modem/demap", { received }, { ...query, batchAxis: "first" })
      .expect(200);
    await server.raw("modem/demap", saved(name), query).expect(200, body);
  });

  test("Octave's ranges and diagonal matrices are filled out", async () => {
    expect((await server.raw("echo", saved("range.mat"))).body.values).toEqual([
      1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5,
    ]);
    expect((await server.raw("echo", saved("diagonal.mat"), { n: 8 })).body.values.join("|")).toBe(
      "2,0,0,0,0,0,0,0|0,2,0,0,0,0,0,0",
    );
  });

  test.each([
    ...inEachForm("dense", "sparseDouble", "sparseLogical", "small"),
    "H-scipy.mat",
    "H-csr.npz",
    "H-csc.npz",
    "H-coo.npz",
  ])("%s is a parity-check matrix", async (name) => {
    const parityCheck = saved(name);
    await server
      .multipart("ldpc/encode", { parityCheck, bits: "1011" })
      .expect(200, { codeword: [1, 0, 1, 1, 0, 1, 0] });
    const parts = { parityCheck: gzipSync(parityCheck), fieldSize: 4, symbols: "3 0 3 3" };
    await server
      .multipart("nonbinary-ldpc/encode", parts)
      .expect(200, { codeword: [3, 0, 3, 3, 0, 3, 0] });
  });

  test.each([
    ["scipy-v4.mat", /v4 .*'-v7'/],
    ["binary.mat", /binary .*'-v7'/],
    ["hdf5.mat", /HDF5.*'-v7'/],
    ["function.mat", /function handle/],
  ])("%s is refused with the cause", async (name, message) => {
    expect(await refusal(server.multipart("echo", { llr: saved(name) }), 415)).toMatch(message);
  });

  test("a sparse matrix may come beside the other fields", async () => {
    const matrix = `${saved("sparseDouble-text.mat")}`.replace("sparseDouble", "parityCheck");
    const bits = "# name: bits\n# type: bool matrix\n# rows: 1\n# columns: 4\n1 0 1 1\n";
    await server.raw("ldpc/encode", matrix + bits).expect(200, { codeword: [1, 0, 1, 1, 0, 1, 0] });
  });

  test("a file of several must say which is meant", async () => {
    const request = server.multipart("ldpc/encode", {
      parityCheck: saved("two.mat"),
      bits: "1011",
    });
    expect(await refusal(request)).toMatch(/"H" or "dense".*name one parityCheck/);
  });
});

describe("frames in columns", () => {
  const columns = toNpy(Float32Array.of(1, 2, 3, 4, 5, 6), [3, 2]);

  test("need batchAxis in a MATLAB file that fits both ways", async () => {
    expect(await refusal(server.raw("echo", saved("llr-v7.mat")))).toMatch(
      /fits both.*batchAxis=last/,
    );
  });

  test("are taken with a warning from other files, unless shape may be in MATLAB's order", async () => {
    const { body } = await server.raw("echo", columns, { n: 3 }).expect(200);
    expect([body.values.join("|"), body.warnings[0]]).toEqual([
      "1,3,5|2,4,6",
      expect.stringMatching(/batchAxis=last/),
    ]);
    const raw = server.raw("echo", new Float32Array(6), { n: 3, shape: [3, 2] });
    expect(await refusal(raw)).toMatch(/set batchAxis=last/);
  });

  test("are turned on a worker when they are many", async () => {
    const values = Float32Array.from({ length: 700 * 500 }, (_, at) => at);
    const file = gzipSync(writeMat({ outputs: [["llr", ndArray(values, [700, 500])]] }), {
      level: 1,
    });
    const reply = fromNpy(
      (await server.raw("echo", file, { n: 700, format: "npy" }).expect(200)).body,
    );
    expect(
      reply.values.every((value, at) => value === (at % 700) * 500 + Math.floor(at / 700)),
    ).toBe(true);
  });

  test("take a variance for each symbol along", async () => {
    const query = { modulation: "bpsk", batchAxis: "last" };
    const { body } = await server.multipart(
      "modem/demap",
      { received: columns, noiseVariance: columns },
      query,
    );
    expect(body.llr.join()).toBe("4,4,4,4,4,4");
  });

  test("come back so in a .mat reply", async () => {
    const { body } = await server
      .raw("echo", saved("llr-v7.mat"), { n: 8, format: "mat" })
      .expect(200);
    const variables = Object.fromEntries(readMat(body, "reply", new Budget()));
    expect(variables).toMatchObject({
      values: { shape: [8, 3] },
      ok: { dtype: "bool", shape: [3, 1] },
    });
  });
});

describe("limits", () => {
  const tooMany = Object.fromEntries(
    Array.from({ length: 51 }, (_, at) => [`x${at}`, new Int8Array(1)]),
  );
  const large = gzipSync(new Uint8Array(3 << 20));
  test.each([
    ["maxInflatedBytes", () => server.raw("echo", saved("vast.mat"))],
    ["maxInflatedBytes", () => server.raw("echo", Buffer.concat([large, large]))],
    [
      "maxInflatedBytes",
      () => server.multipart("mimo/detect", { received: large, channel: large }),
    ],
    [
      "maxInflatedBytes",
      () => server.multipart("echo", { llr: "1", table: Buffer.concat([large, large]) }),
    ],
    ["maxNestingDepth", () => server.raw("echo", "[".repeat(41))],
    [
      "maxNestingDepth",
      () => server.raw("echo", "# name: c\n# type: cell\n# rows: 1\n# columns: 1\n".repeat(41)),
    ],
    ["maxArrays", () => server.raw("echo", toNpz(tooMany))],
    ["maxArrays", () => server.multipart("echo", tooMany)],
    ["maxArrays", () => server.raw("echo", "# name: x\n# type: scalar\n1\n".repeat(51))],
    ["maxListLength", () => server.raw("echo", `{"n": [${"[],".repeat(1 << 18)}[]]}`)],
  ])("%s is named (%#)", async (limit, send) => {
    expect(await refusal(send(), 413)).toContain(limit);
  });
});
