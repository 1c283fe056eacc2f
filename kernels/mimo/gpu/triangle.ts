/** The first steps of every tree search on a GPU. */
import type { Step } from "../../gpu/kernel.ts";
import { overColumns, overElements, type Stage } from "../../gpu/stages.ts";
import type { Plan } from "../../job.ts";
import { levelCount, ORDERINGS, TREES } from "../tree.ts";

const GROUP_SIZE = 256;

/**
 * It needs as many antennas as streams, and leaves these scratch buffers: `r` [items, levels,
 * levels] with zeros below the diagonal, `z` [items, vectors, levels], `scales` [items], and as bytes
 * `singular` [items] and `streams` [items, transmit]. `streams` is written only under an ordering.
 */
export function triangleStage({ settings }: Plan): Stage {
  const { receive, transmit, vectors } = settings;
  const levels = levelCount(settings);
  const ordering = ORDERINGS[settings.ordering];
  const shape = [receive, transmit, levels, Number(TREES[settings.tree] === "real")];
  return {
    sources: ["mimo/gpu/triangle.cl"],
    entries: { factorChannels: GROUP_SIZE, orderStreams: GROUP_SIZE, rotateVectors: GROUP_SIZE },
    scratch: (items) => ({
      q: 8 * items * receive * levels,
      r: 4 * items * levels * levels,
      z: 4 * items * vectors * levels,
      scales: 4 * items,
      singular: items,
      streams: items * transmit,
    }),
    steps(items) {
      const buffers = ["channel", "streams", "q", "r", "scales", "singular"];
      const factor = (permuted: number): Step =>
        overColumns("factorChannels", items, levels, [...buffers, items, ...shape, permuted]);
      const order = overColumns("orderStreams", items, transmit, [
        "r",
        "q",
        "streams",
        items,
        ...shape,
        Number(ordering === "strong-first"),
      ]);
      const count = items * vectors;
      const rotate = overElements("rotateVectors", count * levels, [
        "received",
        "q",
        "r",
        "scales",
        "z",
        count,
        vectors,
        receive,
        levels,
      ]);
      return [factor(0), ...(ordering === "none" ? [] : [order, factor(1)]), rotate];
    },
  };
}
