/** Lattices as Kaldi's text and binary archives, and as OpenFst text. */
import { INLINE_STATE_BYTES } from "../../state-text.ts";
import { FST_MAGIC } from "../fst/binary.ts";
import { ByteWriter } from "./bytes.ts";
import { NO_LABELS } from "./labels.ts";
import type { OrderedLattice } from "./ordered.ts";
import type { WordLattice } from "./paths.ts";
import { zeros } from "./slab.ts";

/** Either kind of lattice, as the writers take it. */
export interface Listing extends OrderedLattice {
  /** A word lattice has input labels and acoustic costs in its final weights too. */
  readonly compact?: {
    /** Weight w has `labels` from `starts[w]` to `starts[w + 1]`: each state's arcs', then its own. */
    readonly starts: Int32Array;
    readonly labels: Int32Array;
    readonly finalAcoustic: Float32Array;
  };
}

const [TAB, LF, COMMA, UNDERSCORE] = Buffer.from("\t\n,_");
const TEXT_BYTES_AN_ARC = 40;
const BYTES_A_LABEL = 4;
const BINARY_BYTES_AN_ARC = 32;
const VECTOR_VERSION = 2;
/** OpenFst's property bits "expanded" and "mutable". It works out the rest when it needs them. */
const VECTOR_PROPERTIES = 3;
const NEVER = Number.POSITIVE_INFINITY;

export function listWords(lattice: WordLattice): Listing {
  const { tree } = lattice;
  const states = lattice.states().map(({ arcs, kept }) => arcs.slice(0, kept));
  const nodes = states.length;
  let [links, length] = [0, 0];
  for (const arcs of states) {
    for (const arc of arcs) {
      if (arc.next) links++;
      length += tree?.lengthOf(arc.labels) ?? 0;
    }
  }
  const [first, starts] = [zeros(Int32Array, nodes + 1), zeros(Int32Array, links + nodes + 1)];
  const [target, words] = [zeros(Int32Array, links), zeros(Int32Array, links)];
  const [graphCost, acousticCost] = [zeros(Float32Array, links), zeros(Float32Array, links)];
  const [finalCost, finalAcoustic] = [zeros(Float32Array, nodes), zeros(Float32Array, nodes)];
  const labels = zeros(Int32Array, length);
  const put = (weight: number, sequence: number): void => {
    starts[weight + 1] = starts[weight] + (tree?.lengthOf(sequence) ?? 0);
    tree?.copy(sequence, labels, starts[weight], starts[weight + 1]);
  };
  for (let node = 0, link = 0; node < nodes; node++) {
    const arcs = states[node].sort((a, b) => a.word - b.word);
    for (const arc of arcs) {
      if (!arc.next) continue;
      target[link] = arc.next.number;
      words[link] = arc.word;
      graphCost[link] = arc.graph;
      acousticCost[link] = arc.acoustic;
      put(node + link++, arc.labels);
    }
    const end = arcs[0].next ? undefined : arcs[0];
    finalCost[node] = end?.graph ?? NEVER;
    finalAcoustic[node] = end?.acoustic ?? NEVER;
    put(node + link, end?.labels ?? NO_LABELS);
    first[node + 1] = link;
  }
  const arcs = { target, inputLabel: words, outputLabel: words, graphCost, acousticCost };
  return { nodes, first, finalCost, ...arcs, compact: { starts, labels, finalAcoustic } };
}

/** Kaldi's weights keep the two costs apart. OpenFst's have one, with the acoustic cost scaled. */
export type TextStyle = { readonly key: string } | { readonly acousticScale: number };

/** The numbers of a line, but for a word lattice's labels. */
const NUMBERS_A_LINE = 6;

function endLine(
  out: ByteWriter,
  scale: number | undefined,
  graph: number,
  acoustic: number,
  compact: Listing["compact"],
  weight: number,
): void {
  if (scale !== undefined) out.decimal(graph + scale * acoustic, LF);
  else {
    out.decimal(graph, COMMA);
    out.decimal(acoustic, compact ? COMMA : LF);
    if (compact)
      out.list(compact.labels, compact.starts[weight], compact.starts[weight + 1], UNDERSCORE, LF);
  }
}

/** For texts that become strings at once. */
const textRoom = Buffer.allocUnsafe(INLINE_STATE_BYTES);

/** A long text stays in bytes. */
export function writeText(lattice: Listing, style: TextStyle): string | Buffer {
  const { first, target, inputLabel, outputLabel, graphCost, acousticCost, compact } = lattice;
  const scale = "acousticScale" in style ? style.acousticScale : undefined;
  const labels = scale === undefined ? (compact?.labels.length ?? 0) : 0;
  const expected = TEXT_BYTES_AN_ARC * (target.length + 8) + BYTES_A_LABEL * labels;
  const out = new ByteWriter(expected <= textRoom.length ? textRoom : Buffer.allocUnsafe(expected));
  if ("key" in style) out.text(`${style.key} \n`);
  for (let node = 0; node < lattice.nodes; node++) {
    for (let link = first[node]; link < first[node + 1]; link++) {
      out.expect(NUMBERS_A_LINE);
      out.digits(node, TAB);
      out.digits(target[link], TAB);
      if (!compact || scale !== undefined) out.digits(inputLabel[link], TAB);
      out.digits(outputLabel[link], TAB);
      endLine(out, scale, graphCost[link], acousticCost[link], compact, node + link);
    }
    const cost = lattice.finalCost[node];
    if (cost === NEVER) continue;
    out.expect(NUMBERS_A_LINE);
    out.digits(node, TAB);
    endLine(out, scale, cost, compact?.finalAcoustic[node] ?? 0, compact, node + first[node + 1]);
  }
  if ("key" in style) out.text("\n");
  const text = out.written;
  return text.length > INLINE_STATE_BYTES ? text : text.toString();
}

/** One entry of a binary archive: the key, a space and a `vector` FST. */
export function writeArchiveEntry(lattice: Listing, key: string): Buffer {
  const { nodes, first, target, compact } = lattice;
  const out = new ByteWriter(
    Buffer.allocUnsafe(
      BINARY_BYTES_AN_ARC * (target.length + nodes + 4) +
        BYTES_A_LABEL * (compact?.labels.length ?? 0),
    ),
  );
  const weigh = (graph: number, acoustic: number, weight: number): void => {
    out.float32(graph);
    out.float32(acoustic);
    if (!compact) return;
    const { starts, labels } = compact;
    out.int32(starts[weight + 1] - starts[weight]);
    for (let at = starts[weight]; at < starts[weight + 1]; at++) out.int32(labels[at]);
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
    weigh(cost, acoustic, node + first[node + 1]);
    out.int64(first[node + 1] - first[node]);
    for (let link = first[node]; link < first[node + 1]; link++) {
      out.int32(lattice.inputLabel[link]);
      out.int32(lattice.outputLabel[link]);
      weigh(lattice.graphCost[link], lattice.acousticCost[link], node + link);
      out.int32(target[link]);
    }
  }
  return out.written;
}
