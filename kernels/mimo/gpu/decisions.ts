/** The last steps of every detector on a GPU. They read the scratch buffer `labels`. */
import { overElements, STAGE_GROUP, type Stage } from "../../gpu/stages.ts";
import type { Plan } from "../../job.ts";

/** `labels` is `u8` [items, vectors, transmit]. The detector writes `ok` and the other outputs. */
export function decisionStage({ settings, outputs }: Plan): Stage {
  const { receive, transmit, vectors, bitsPerSymbol, packed } = settings;
  const length = outputs.bits / vectors;
  return {
    sources: ["mimo/gpu/decisions.cl"],
    entries: { spellLabels: STAGE_GROUP, measureLabels: STAGE_GROUP },
    scratch: (items) => ({ labels: items * vectors * transmit }),
    steps(items) {
      const count = items * vectors;
      const spelling = [count, transmit, bitsPerSymbol, packed, length, settings.symbols];
      const sizes = [count, vectors, receive, transmit, bitsPerSymbol];
      const spell = overElements("spellLabels", count * Math.max(length, transmit), [
        "labels",
        "bits",
        "symbols",
        ...spelling,
      ]);
      const measure = overElements("measureLabels", count, [
        "labels",
        "channel",
        "received",
        "metric",
        ...sizes,
      ]);
      return [
        ...(length > 0 || settings.symbols ? [spell] : []),
        ...(settings.metric ? [measure] : []),
      ];
    },
  };
}
