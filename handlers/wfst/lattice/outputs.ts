/** What a reply holds of an utterance's lattice, and the parameters that ask for it. */
import { z } from "zod";
import type { RecordField, Row } from "../../operation.ts";
import { type SymbolTable, textOf } from "../fst/symbols.ts";
import { Closure } from "./closure.ts";
import { type OrderedLattice, orderLattice } from "./ordered.ts";
import { finishes, type Hypothesis, listBest, WordLattice } from "./paths.ts";
import type { RawLattice } from "./raw.ts";
import { type Listing, listWords, writeArchiveEntry, writeText } from "./write.ts";

export const LATTICE_LIMITS = {
  maxNBest: 10_000,
  maxWordLatticeArcs: 2 ** 20,
  /** Of an utterance's word lattice, and again of its n-best list, beyond `STEPS_A_LINK`. */
  maxDeterminizationSteps: 2 ** 24,
} as const;

const STEPS_A_LINK = 16;
/** They take about a millisecond. */
const INLINE_STEPS = 2 ** 15;

export const latticeParameters = {
  lattice: z
    .enum(["none", "raw", "word"])
    .default("none")
    .describe(
      "`raw` has an arc for each arc of the graph that a surviving path took. `word` has one path for each word sequence, with its best costs and alignment.",
    ),
  latticeBeam: z
    .number()
    .min(0)
    .default(10)
    .describe("Lattices and n-best lists draw on the paths within this cost of the best one."),
  latticeFormat: z
    .enum(["kaldi", "openfst", "none"])
    .default("kaldi")
    .describe(
      "The text of `lattice`: an entry of a Kaldi text archive, with graph and unscaled acoustic costs apart, or what `fstcompile` reads. `none` leaves it out.",
    ),
  maxLatticeArcs: z
    .int()
    .min(1)
    .max(LATTICE_LIMITS.maxWordLatticeArcs)
    .default(100_000)
    .describe("A word lattice that would have more arcs gets a narrower beam."),
  nBest: z
    .int()
    .min(1)
    .max(LATTICE_LIMITS.maxNBest)
    .default(1)
    .describe("Above 1, lists up to this many distinct word sequences, cheapest first."),
};

export const LATTICE_FIELDS: Readonly<Record<string, RecordField>> = {
  lattice: { type: "string", description: "The lattice, in `latticeFormat`." },
  latticeStates: { type: "integer", description: "How many states the lattice has." },
  latticeArcs: { type: "integer", description: "How many arcs the lattice has." },
  latticeBeam: {
    type: "number",
    description: "Present if a limit cut a word lattice short: the beam within which it is whole.",
  },
  nBest: {
    type: "records",
    description: "The cheapest distinct word sequences in the raw lattice.",
    fields: {
      wordIds: { type: "int32", description: "The output labels that are not 0." },
      text: { type: "string", description: "Their words, if there is a symbol table." },
      cost: { type: "number", description: "`graphCost` + `acousticScale` × `acousticCost`." },
      graphCost: { type: "number", description: "With the final cost." },
      acousticCost: { type: "number", description: "Not scaled." },
    },
  },
};

export interface LatticeSettings extends z.output<z.ZodObject<typeof latticeParameters>> {
  readonly acousticScale: number;
  /** Whether to write an entry of a Kaldi binary archive. */
  readonly archive: boolean;
}

export interface LatticeOutputs {
  /** Those of `LATTICE_FIELDS` that were asked for. */
  readonly fields: Row;
  /** The entries of all utterances, one after another, are an archive. */
  readonly archive: Uint8Array | undefined;
  /** Says so if a limit cut something short. */
  readonly warning: string | undefined;
}

/** Whether the search must record a lattice. */
export function needsLattice(settings: Pick<LatticeSettings, "lattice" | "nBest">): boolean {
  return settings.lattice !== "none" || settings.nBest > 1;
}

interface Words {
  readonly lattice: WordLattice;
  readonly nBest: Hypothesis[];
  readonly finished: boolean;
}

function determinize(lattice: OrderedLattice, settings: LatticeSettings, steps: number): Words {
  const { acousticScale, latticeBeam, maxLatticeArcs } = settings;
  const words = new WordLattice();
  const nBest: Hypothesis[] = [];
  const start = (): Closure => new Closure(lattice, acousticScale, steps);
  const grown = finishes(() => {
    if (settings.lattice !== "word") return;
    if (lattice.nodes > 0) words.grow(start(), latticeBeam, maxLatticeArcs);
    else words.beam = latticeBeam;
  });
  const listed = finishes(() => {
    if (settings.nBest > 1 && lattice.nodes > 0) listBest(start(), settings.nBest, nBest);
  });
  return { lattice: words, nBest, finished: grown && listed };
}

function latticeFields(listing: Listing, key: string, settings: LatticeSettings): Row {
  const { latticeFormat, acousticScale } = settings;
  const sizes = { latticeStates: listing.nodes, latticeArcs: listing.target.length };
  if (latticeFormat === "none") return sizes;
  const text = writeText(listing, latticeFormat === "kaldi" ? { key } : { acousticScale });
  return { lattice: text, ...sizes };
}

/** `key` names the utterance in Kaldi's formats. With `inline`, it gives up on much work. */
export function latticeOutputs(
  raw: RawLattice,
  key: string,
  settings: LatticeSettings,
  symbols: SymbolTable | undefined,
  inline: boolean,
): LatticeOutputs | undefined {
  const ordered = orderLattice(raw);
  const most = LATTICE_LIMITS.maxDeterminizationSteps + STEPS_A_LINK * raw.target.length;
  const words = determinize(ordered, settings, inline ? INLINE_STEPS : most);
  if (inline && !words.finished) return undefined;
  const isWord = settings.lattice === "word";
  const listing =
    settings.lattice === "none" ? undefined : isWord ? listWords(words.lattice) : ordered;
  const narrowed = isWord && words.lattice.beam < settings.latticeBeam;
  const nBest = words.nBest.map(({ wordIds, graphCost, acousticCost }) => ({
    wordIds,
    text: symbols && textOf(symbols, wordIds),
    cost: graphCost + settings.acousticScale * acousticCost,
    graphCost,
    acousticCost,
  }));
  let warning: string | undefined;
  if (!words.finished) {
    warning =
      "A word lattice or n-best list was cut short by the limit on work. Lower latticeBeam.";
  } else if (narrowed) warning = "A word lattice got a narrower beam, to fit in maxLatticeArcs.";
  return {
    fields: {
      ...(listing && latticeFields(listing, key, settings)),
      ...(narrowed && { latticeBeam: words.lattice.beam }),
      ...(settings.nBest > 1 && { nBest }),
    },
    archive: listing && settings.archive ? writeArchiveEntry(listing, key) : undefined,
    warning,
  };
}
