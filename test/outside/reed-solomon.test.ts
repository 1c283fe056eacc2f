/** The frames that the satellite BY70-1 sent, kept outside the repository. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "vitest";
import { useServer } from "../support/server.ts";

const root = process.env.SOFTBIT_VECTORS;

if (!root) test.skip("BY70-1's parity: set SOFTBIT_VECTORS to the folder of satellite", () => {});

describe.runIf(root)("the Reed-Solomon code of BY70-1", () => {
  const server = useServer();

  test("gives its parity, and takes a burst of 16 bytes", async () => {
    const [{ frames }] = JSON.parse(readFileSync(join(root ?? "", "satellite/cases.json"), "utf8"));
    const data = Buffer.from(frames.map((frame) => frame.hex).join(""), "hex");
    const sent = Buffer.from(frames.map((each) => each.hex + each.rs_parity_hex).join(""), "hex");
    const code = { code: "ccsds-255-223", basis: "conventional", k: 114 };
    const query = { ...code, dtype: "uint8", format: "raw" };
    await server.raw("reed-solomon/encode", data, query).expect(200, sent);
    const received = sent.map((byte, at) => (at % 146 < 16 ? ~byte : byte));
    await server.raw("reed-solomon/decode", received, query).expect(200, data);
  });
});
