/** A mixture's points by their labels, and its components as ellipses. */
import type { Values } from "./catalogue.ts";
import { colour, figures, lineChart, type Marks, type Point, scatter, thinned } from "./charts.ts";
import type { Reply } from "./client.ts";
import { note } from "./dom.ts";
import { inputOf, UNPLOTTED } from "./files.ts";
import { Tensor } from "./tensor.ts";

const DEVIATIONS = 2;
const ELLIPSE_STEPS = 64;

/** The unit circle through the Cholesky factor of the first two dimensions' covariance. */
function ellipseOf(means: Tensor, covariances: Tensor, component: number): Point[] {
  const { width } = means;
  const isFull = covariances.shape.length === 3;
  const entry = (at: number): number => covariances.re(component * width ** (isFull ? 2 : 1) + at);
  const a = Math.sqrt(entry(0));
  const b = isFull ? entry(1) / a : 0;
  const c = Math.sqrt(Math.max(entry(isFull ? width + 1 : 1) - b * b, 0));
  return Array.from({ length: ELLIPSE_STEPS + 1 }, (_, step) => {
    const angle = (2 * Math.PI * step) / ELLIPSE_STEPS;
    const [u, v] = [DEVIATIONS * Math.cos(angle), DEVIATIONS * Math.sin(angle)];
    return [means.re(component * width) + a * u, means.re(component * width + 1) + b * u + c * v];
  });
}

function mixtureChart(features: Tensor | undefined, labels: Tensor, reply: Reply): HTMLElement {
  const { means, covariances } = reply;
  const width = features ? features.length / labels.length : (means as Tensor).width;
  const hasEllipses = means instanceof Tensor && covariances instanceof Tensor && width > 1;
  const drawn = thinned(labels.length);
  const used = [...new Set(drawn.map((at) => labels.re(at)))].sort((a, b) => a - b);
  const layers = used.flatMap((component, rank): Marks[] => {
    const points = drawn
      .filter((at) => features && labels.re(at) === component)
      .map((at): Point => {
        const read = (dimension: number): number => (features as Tensor).re(at * width + dimension);
        return [read(0), width > 1 ? read(1) : at];
      });
    const outline = hasEllipses ? ellipseOf(means, covariances, component) : [];
    return [
      { points, colour: colour(rank) },
      { points: outline, colour: colour(rank), joined: true },
    ];
  });
  const count = used.length === 1 ? "1 cluster" : `${used.length} clusters`;
  const title = hasEllipses ? `${count}, outlined at ${DEVIATIONS} standard deviations` : count;
  return scatter(title, ["Dimension 0", width > 1 ? "Dimension 1" : "Point"], layers);
}

export async function clusters(values: Values, reply: Reply): Promise<HTMLElement[]> {
  const { labels, lowerBound, means, covariances } = reply;
  const shown: HTMLElement[] = [];
  const notes: HTMLElement[] = [];
  if (labels instanceof Tensor && labels.length > 0) {
    const read = await inputOf(values, "features");
    const features = read?.shape[0] === labels.length ? read : undefined;
    const hasOutlines = means instanceof Tensor && means.width > 1 && covariances !== undefined;
    if (features || hasOutlines) shown.push(mixtureChart(features, labels, reply));
    if (!features) notes.push(note(UNPLOTTED));
  }
  if (lowerBound instanceof Tensor && lowerBound.length > 1) {
    const y = Array.from(lowerBound.values);
    const line = { x: y.map((_, at) => at + 1), y, stroke: colour(0), height: 380 };
    shown.push(lineChart("Lower bound", { labels: ["Iteration", undefined], ...line }));
  }
  return [figures(shown.length > 1 ? "with-aside" : "", ...shown), ...notes];
}
