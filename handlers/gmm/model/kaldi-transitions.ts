/** Kaldi's transition model, of which scoring needs only each transition's mixture. */
import type { KaldiReader } from "../../kaldi/reader.ts";

/** For each state of a phone, where its transitions lead. */
type Entry = number[][];

function readBinaryTopology(reader: KaldiReader): Map<number, Entry> {
  const phones = reader.integers();
  const entryOf = reader.integers();
  const first = reader.integer();
  const classes = first === -1 ? 2 : 1;
  const count = first === -1 ? reader.integer() : first;
  const entries: Entry[] = [];
  while (entries.length < count) {
    const entry: Entry = [];
    for (let states = reader.count(10); states > 0; states--) {
      for (let each = 0; each < classes; each++) reader.integer();
      const destinations: number[] = [];
      for (let left = reader.count(10); left > 0; left--) {
        destinations.push(reader.integer());
        reader.real();
      }
      entry.push(destinations);
    }
    entries.push(entry);
  }
  const topology = new Map<number, Entry>();
  for (const phone of phones) {
    topology.set(phone, entries[entryOf[phone]] ?? reader.fail(`phone ${phone} has no entry`));
  }
  return topology;
}

function readTextState(reader: KaldiReader, state: number): number[] {
  reader.expect("<State>");
  if (reader.integer() !== state) reader.fail(`state ${state} should come next`);
  while (["<PdfClass>", "<ForwardPdfClass>", "<SelfLoopPdfClass>"].includes(reader.peek())) {
    reader.token();
    reader.integer();
  }
  const destinations: number[] = [];
  while (reader.peek() === "<Transition>") {
    reader.token();
    destinations.push(reader.integer());
    reader.real();
  }
  reader.expect("</State>");
  return destinations;
}

function readTextTopology(reader: KaldiReader): Map<number, Entry> {
  const topology = new Map<number, Entry>();
  while (reader.peek() === "<TopologyEntry>") {
    const entry: Entry = [];
    reader.token();
    reader.expect("<ForPhones>");
    while (reader.peek() !== "</ForPhones>") topology.set(reader.integer(), entry);
    reader.token();
    while (reader.peek() !== "</TopologyEntry>") entry.push(readTextState(reader, entry.length));
    reader.token();
  }
  return topology;
}

/** The mixture of each transition id. Ids count from 1, so entry 0 means nothing. */
export function readTransitions(reader: KaldiReader): Int32Array {
  reader.place = "the topology";
  reader.expect("<TransitionModel>");
  reader.expect("<Topology>");
  const topology = reader.binary ? readBinaryTopology(reader) : readTextTopology(reader);
  reader.expect("</Topology>");

  reader.place = "the transition states";
  const kind = reader.peek() === "<Tuples>" ? "Tuples" : "Triples";
  reader.expect(`<${kind}>`);
  const states = Array.from({ length: reader.count(6) }, () => {
    const [phone, state, forward] = [reader.integer(), reader.integer(), reader.integer()];
    const loop = kind === "Tuples" ? reader.integer() : forward;
    const destinations = topology.get(phone)?.[state];
    if (!destinations) return reader.fail(`the topology has no state ${state} of phone ${phone}`);
    if (forward < 0 || loop < 0) reader.fail(`a pdf is ${Math.min(forward, loop)}`);
    return { state, forward, loop, destinations };
  });
  reader.expect(`</${kind}>`);

  reader.expect("<LogProbs>");
  const labels = reader.vector().length;
  const needed = states.reduce((sum, { destinations }) => sum + destinations.length, 1);
  if (labels !== needed) reader.fail(`<LogProbs> has ${labels} values in place of ${needed}`);
  reader.expect("</LogProbs>");
  reader.expect("</TransitionModel>");

  const labelToColumn = new Int32Array(labels);
  let label = 1;
  for (const { state, forward, loop, destinations } of states) {
    for (const to of destinations) labelToColumn[label++] = to === state ? loop : forward;
  }
  return labelToColumn;
}
