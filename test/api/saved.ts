/** Files that NumPy, SciPy, pandas and Octave wrote. */
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import type { Test } from "supertest";

const files: Record<string, string> = JSON.parse(
  gunzipSync(readFileSync("test/fixtures/saved/files.json.gz")).toString(),
);

export function saved(name: string): Buffer {
  if (!(name in files))
    throw new Error(`No file is named ${name}: run test/fixtures/saved/make.py`);
  return Buffer.from(files[name], "base64");
}

/** What the files hold as `llr`: three frames of eight. */
export const SAVED_LLR: number[][] = [0, 1, 2].map((frame) =>
  Array.from({ length: 8 }, (_, at) => (8 * frame + at) * 1.5 - 17.25),
);

export async function refusal(request: Test, status = 400): Promise<string> {
  return (await request.expect(status).expect("Content-Type", /problem\+json/)).body.detail;
}
