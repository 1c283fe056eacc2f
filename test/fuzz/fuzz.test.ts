import { expect, test } from "vitest";
import { fuzz, readCampaign } from "./engine.ts";

test("damaged files, requests, states and plans get an answer or a refusal", async () => {
  const { counts, findings } = await fuzz(readCampaign(1));
  expect(findings.join("\n\n")).toBe("");
  // A group whose inputs were all refused would have reached little.
  expect(Object.keys(counts)).toEqual(["file", "operation", "state", "addon"]);
  for (const [group, { accepted, refused }] of Object.entries(counts)) {
    expect(Math.min(accepted, refused) / (accepted + refused), group).toBeGreaterThan(0.05);
  }
});
