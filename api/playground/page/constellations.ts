/** Symbols in the complex plane, before and after detection. */
import type { Values } from "./catalogue.ts";
import { colour, figures, GREY, type Marks, type Point, scatter, thinned } from "./charts.ts";
import type { Reply } from "./client.ts";
import { sentSymbols } from "./demos.ts";
import { note } from "./dom.ts";
import { inputOf, UNPLOTTED } from "./files.ts";
import { Tensor } from "./tensor.ts";
import { formatCount } from "./wording.ts";

function pointsOf(symbols: Tensor, indices = thinned(symbols.length)): Point[] {
  return indices.map((at) => [symbols.re(at), symbols.im(at)]);
}

function plane(title: string, ...layers: Marks[]): HTMLElement {
  return scatter(title, ["In-phase", "Quadrature"], layers, true);
}

function isDrawn(output: unknown): output is Tensor {
  return output instanceof Tensor && output.length > 0;
}

/** The places of the wrong decisions, where a demo knows what it sent. */
function mistakesOf(received: unknown, symbols: Tensor): number[] | undefined {
  const sent = sentSymbols.get(Object(received));
  if (sent?.length !== symbols.length) return undefined;
  const distance = (at: number): number =>
    Math.hypot(sent.re(at) - symbols.re(at), sent.im(at) - symbols.im(at));
  return Array.from({ length: sent.length }, (_, at) => at).filter((at) => distance(at) > 1e-3);
}

export async function constellations(values: Values, reply: Reply): Promise<HTMLElement[]> {
  const received = await inputOf(values, "received");
  const { estimate, symbols } = reply;
  const planes: HTMLElement[] = [];
  const notes = "received" in values && !received ? [note(UNPLOTTED)] : [];
  if (isDrawn(received))
    planes.push(plane("Received", { points: pointsOf(received), colour: GREY }));
  const decided = isDrawn(symbols) ? pointsOf(symbols) : [];
  const wrong = isDrawn(symbols) ? mistakesOf(values.received, symbols) : undefined;
  if (isDrawn(estimate)) {
    const title = `After the filter, with decisions${wrong ? " and mistakes" : ""}`;
    const layers = [
      { points: pointsOf(estimate), colour: colour(0) },
      { points: pointsOf(estimate, wrong ?? []), colour: colour(3), radius: 2.2 },
      { points: decided, colour: colour(1), radius: 3 },
    ];
    planes.push(plane(title, ...layers));
  } else if (decided.length > 0) {
    const marks = { points: decided, colour: colour(0) };
    planes.push(
      "received" in values ? plane("Decided", { ...marks, radius: 3.5 }) : plane("Symbols", marks),
    );
  }
  if (wrong) {
    const all = formatCount((symbols as Tensor).length);
    notes.push(
      note(`${formatCount(wrong.length)} of the demo's ${all} symbols are wrong.`, "verdict"),
    );
  }
  return [figures("pair", ...planes), ...notes];
}
