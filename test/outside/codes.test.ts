/** Parity-check files from other projects, byte for byte as they were published. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseAssetFile } from "../../api/formats/asset-file.ts";
import { findCode } from "../../handlers/codes/catalogue.ts";
import { readParityCheck } from "../../handlers/codes/parity-check.ts";
import { selectCode } from "../../handlers/codes/select.ts";
import { edgeHash, failedChecks, rowsOf, uploadFile } from "../handlers/codes/plain.ts";
import { awgn, noiseVariance, Random } from "../support/channel.ts";
import { useServer } from "../support/server.ts";

interface Case {
  file: string;
  format: string;
  n: number;
  m: number;
  rank: number;
  k: number;
  edges_sha256: string;
}

/** Not WIMAX_288_576.alist, whose circulants turn the other way from the standard's. */
const PRESETS: Record<string, string> = {
  "wimax_2304_0_5.alist": "wimax-2304-1152",
  "WIFI_540_648.alist": "wifi-648-540",
  "CCSDS_64_128.alist": "ccsds-128-64",
};
const FRAMES = 8;
/** Clear of the waterfall of every code here, while each frame still arrives with errors. */
const EB_N0_DB = 5.5;

const vectors = process.env.SOFTBIT_VECTORS;
if (vectors) describe("outside parity-check files", () => runCases(join(vectors, "codes")));
else
  test.skip("outside parity-check files: set SOFTBIT_VECTORS to the folder with codes/", () => {});

function runCases(folder: string): void {
  const server = useServer();
  const read = (file: string): Buffer => readFileSync(join(folder, file));
  const cases: Case[] = JSON.parse(read("cases.json").toString());
  const binary = cases.filter(({ format }) => format === "alist" || format === "aff3ct-qc");

  test.each(binary)("$file is read exactly", async ({ file, n, m, rank, edges_sha256 }) => {
    const parityCheck = uploadFile(read(file));
    const { graph, k } = await selectCode({ parameters: {}, assets: { parityCheck } });
    const rows = rowsOf(graph);
    expect([graph.columns * graph.z, rows.length, n - k]).toEqual([n, m, rank]);
    expect(edgeHash(rows)).toBe(edges_sha256);
    if (file in PRESETS)
      expect({ ...graph, id: PRESETS[file] }).toEqual(findCode(PRESETS[file]).graph);
  });

  test.each(binary)("$file encodes, and decodes through noise", async ({ file, n, k }) => {
    const parityCheck = read(file);
    const random = new Random(n);
    const bits = random.bits(FRAMES * k);
    const post = async (path: string, arrays: object, query = {}): Promise<Buffer> => {
      const parts = { ...arrays, parityCheck };
      return (await server.multipart(path, parts, { ...query, format: "raw" }).expect(200)).body;
    };

    const full = await post("ldpc/encode", { bits }, { includePunctured: true });
    const rows = rowsOf(uploadFile(parityCheck).graph);
    for (let frame = 0; frame < FRAMES; frame++) {
      expect(failedChecks(rows, full.subarray(frame * n, (frame + 1) * n))).toBe(0);
    }

    const sent = await post("ldpc/encode", { bits });
    const llr = awgn(sent, noiseVariance(EB_N0_DB, bits.length / sent.length), random);
    expect(sent.some((bit, at) => bit !== Number(llr[at] < 0))).toBe(true);
    expect((await post("ldpc/decode", { llr })).equals(bits)).toBe(true);
  });

  test.each(cases.filter(({ file }) => file.endsWith(".mat")))(
    "$file is read exactly, and serves",
    async ({ file, n, k, edges_sha256 }) => {
      const parityCheck = read(file);
      const { graph } = readParityCheck(parseAssetFile(parityCheck, "parityCheck"), "parityCheck");
      expect(edgeHash(rowsOf(graph))).toBe(edges_sha256);
      const random = new Random(n);
      const bits = random.bits(k);
      const sent = await server
        .multipart("ldpc/encode", { bits, parityCheck }, { format: "raw" })
        .expect(200);
      const llr = awgn(sent.body, noiseVariance(EB_N0_DB, k / n), random);
      const reply = await server
        .multipart("ldpc/decode", { llr, parityCheck }, { format: "raw" })
        .expect(200);
      expect(reply.body.equals(bits)).toBe(true);
    },
  );

  test.each(cases.filter(({ format }) => format === "alist-nonbinary"))(
    "$file is refused as non-binary",
    ({ file }) => expect(() => uploadFile(read(file))).toThrow("non-binary alist"),
  );
}
