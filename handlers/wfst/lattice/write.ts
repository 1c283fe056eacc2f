/** Lattices as Kaldi's text and binary archives, and as OpenFst text. */
import { FST_MAGIC } from "../fst/binary.ts";
import { ByteWriter } from "./bytes.ts";
import type { OrderedLattice } from "./ordered.ts";
import type { WordLattice } from "./paths.ts";

/** Either kind of lattice, as the writers take it. */
export interface Listing extends OrderedLattice {
  /** A word lattice has input labels and acoustic costs in its final weights too. */
  readonly compact?: {
    readonly arcLabels: readonly (readonly number[])[];
    readonly finalLabels: readonly (readonly number[])[];
    readonly finalAcoustic: Float32Array;
  };
}

const [TAB, LF, COMMA, UNDERSCORE] = Buffer.from("\t\n,_");
const TEXT_BYTES_AN_ARC = 40;
const BINARY_BYTES_AN_ARC = 32;
const VECTOR_VERSION = 2;
/** OpenFst's property bits "expanded" and "mutable". It works out the rest when it needs them. */
const VECTOR_PROPERTIES = 3;
const NEVER = Number.POSITIVE_INFINITY;

export function listWords(lattice: WordLattice): Listing {
  const { arcs: states, targetOf } = lattice.states();
  const runs = states.map((own) => own.filter((arc) => arc.next).sort((a, b) => a.word - b.word));
  const ends = states.map((own) => own.find((arc) => !arc.next));
  const first = new Int32Array(states.length + 1);
  for (const [state, run] of runs.entries()) first[state + 1] = first[state] + run.length;
  const arcs = runs.flat();
  const words = new Int32Array(arcs.map((arc) => arc.word));
  return {
    nodes: states.length,
    first,
    finalCost: new Float32Array(ends.map((end) => end?.graph ?? NEVER)),
    target: new Int32Array(arcs.map(targetOf)),
    inputLabel: words,
    outputLabel: words,
    graphCost: new Float32Array(arcs.map((arc) => arc.graph)),
    acousticCost: new Float32Array(arcs.map((arc) => arc.acoustic)),
    compact: {
      arcLabels: arcs.map((arc) => arc.labels),
      finalLabels: ends.map((end) => end?.labels ?? []),
      finalAcoustic: new Float32Array(ends.map((end) => end?.acoustic ?? NEVER)),
    },
  };
}

/** Kaldi's weights keep the two costs apart. OpenFst's have one, with the acoustic cost scaled. */
export type TextStyle = { readonly key: string } | { readonly acousticScale: number };

function endLine(
  out: ByteWriter,
  scale: number | undefined,
  graph: number,
  acoustic: number,
  labels: readonly number[] | undefined,
): void {
  if (scale !== undefined) out.decimal(graph + scale * acoustic);
  else {
    out.decimal(graph);
    out.byte(COMMA);
    out.decimal(acoustic);
    if (labels) {
      out.byte(COMMA);
      for (let at = 0; at < labels.length; at++) {
        if (at > 0) out.byte(UNDERSCORE);
        out.digits(labels[at]);
      }
    }
  }
  out.byte(LF);
}

function column(out: ByteWriter, value: number): void {
  out.digits(value);
  out.byte(TAB);
}

export function writeText(lattice: Listing, style: TextStyle): Buffer {
  const { first, target, inputLabel, outputLabel, graphCost, acousticCost, compact } = lattice;
  const scale = "acousticScale" in style ? style.acousticScale : undefined;
  const out = new ByteWriter(TEXT_BYTES_AN_ARC * (target.length + 1));
  if ("key" in style) out.text(`${style.key} \n`);
  for (let node = 0; node < lattice.nodes; node++) {
    for (let link = first[node]; link < first[node + 1]; link++) {
      column(out, node);
      column(out, target[link]);
      if (!compact || scale !== undefined) column(out, inputLabel[link]);
      column(out, outputLabel[link]);
      endLine(out, scale, graphCost[link], acousticCost[link], compact?.arcLabels[link]);
    }
    const cost = lattice.finalCost[node];
    if (cost === NEVER) continue;
    column(out, node);
    endLine(out, scale, cost, compact?.finalAcoustic[node] ?? 0, compact?.finalLabels[node]);
  }
  if ("key" in style) out.byte(LF);
  return out.written;
}

/** One entry of a binary archive: the key, a space and a `vector` FST. */
export function writeArchiveEntry(lattice: Listing, key: string): Buffer {
  const { nodes, first, target, compact } = lattice;
  const out = new ByteWriter(BINARY_BYTES_AN_ARC * (target.length + nodes));
  const weigh = (graph: number, acoustic: number, labels: readonly number[] | undefined): void => {
    out.float32(graph);
    out.float32(acoustic);
    if (!labels) return;
    out.int32(labels.length);
    for (const label of labels) out.int32(label);
  };
  out.text(`${key} `);
  out.int32(FST_MAGIC);
  for (const type of ["vector", compact ? "compactlattice44" : "lattice4"]) {
    out.int32(type.length);
    out.text(type);
  }
  out.int32(VECTOR_VERSION);
  out.int32(0);
  for (const field of [VECTOR_PROPERTIES, nodes > 0 ? 0 : -1, nodes, 0]) out.int64(field);
  for (let node = 0; node < nodes; node++) {
    const cost = lattice.finalCost[node];
    const acoustic = compact?.finalAcoustic[node] ?? (cost === NEVER ? NEVER : 0);
    weigh(cost, acoustic, compact?.finalLabels[node]);
    out.int64(first[node + 1] - first[node]);
    for (let link = first[node]; link < first[node + 1]; link++) {
      out.int32(lattice.inputLabel[link]);
      out.int32(lattice.outputLabel[link]);
      weigh(lattice.graphCost[link], lattice.acousticCost[link], compact?.arcLabels[link]);
      out.int32(target[link]);
    }
  }
  return out.written;
}
