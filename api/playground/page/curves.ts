/** Error-rate curves. Each run stays on the chart, to be compared with later ones. */
import type UPlot from "uplot";
import type { Values } from "./catalogue.ts";
import { axis, colour, drawCharts, figure } from "./charts.ts";
import type { Reply } from "./client.ts";
import { element, note, smallButton, table } from "./dom.ts";
import { literal } from "./request.ts";
import { Tensor } from "./tensor.ts";
import { formatCount, formatNumber, shorten } from "./wording.ts";

const AXES: Readonly<Record<string, string>> = {
  ebN0Db: "Eb/N0 (dB)",
  flipProbability: "Flip probability",
  signalPhotons: "Signal photons",
};
const MOST_SETTING_CHARACTERS = 40;
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

interface Run {
  readonly axis: string;
  readonly x: readonly number[];
  readonly settings: Values;
  readonly stroke: string;
  readonly reply: Reply;
}

/** By their requests, so that a repeated one takes the place of the first. */
const runs = new Map<string, Run>();

function column({ reply }: Run, name: string): ArrayLike<number> {
  return reply[name] instanceof Tensor ? reply[name].values : [];
}

function settingText(value: unknown): string {
  return value instanceof File ? value.name : typeof value === "string" ? value : literal(value);
}

/** The code, and whatever sets this run apart from the others. */
function labelOf({ settings }: Run, shown: readonly Run[]): string {
  const { operation, code, ...rest } = settings;
  const differences = Object.entries(rest)
    .filter(([name, value]) =>
      shown.some((other) => settingText(other.settings[name]) !== settingText(value)),
    )
    .map(([name, value]) => `${name} ${shorten(settingText(value), MOST_SETTING_CHARACTERS)}`);
  return [code ? `${operation} ${code}` : operation, ...differences].join(", ");
}

function powerOfTen(value: number | null): string {
  const exponent = -Math.log10(value ?? 0);
  if (Math.abs(exponent - Math.round(exponent)) > 1e-6 || !value) return "";
  const digits = [...`${Math.round(exponent)}`].map((digit) => SUPERSCRIPTS[Number(digit)]);
  return value === 1 ? "1" : `10⁻${digits.join("")}`;
}

function drawIntervals(plot: UPlot, run: Run): void {
  const { ctx, bbox } = plot;
  const [fer, low, high] = ["fer", "ferLow", "ferHigh"].map((name) => column(run, name));
  const y = (rate: number): number =>
    Math.min(plot.valToPos(rate, "y", true), bbox.top + bbox.height);
  ctx.save();
  ctx.fillStyle = run.stroke;
  run.x.forEach((value, at) => {
    if (!(fer[at] > 0 && low[at] > 0)) return;
    const x = plot.valToPos(value, "x", true);
    const width = 1.5 * devicePixelRatio;
    ctx.fillRect(x - width / 2, y(high[at]), width, y(low[at]) - y(high[at]));
  });
  ctx.restore();
}

function chartOf(shown: readonly Run[], label: string): HTMLElement {
  const x = [...new Set(shown.flatMap((run) => run.x))].sort((a, b) => a - b);
  const lines = shown.flatMap((run) =>
    ["fer", "ber"].map((name) => ({
      // A point with no error yet has no place on a logarithmic axis.
      rates: x.map((value) => column(run, name)[run.x.indexOf(value)] || null),
      series: {
        stroke: run.stroke,
        width: name === "fer" ? 2 : 1.25,
        dash: name === "fer" ? [] : [6, 5],
        spanGaps: true,
        points: { show: true, size: 6, fill: name === "fer" ? run.stroke : undefined },
      },
    })),
  );
  const least = Math.min(1e-3, ...lines.flatMap(({ rates }) => rates.map((rate) => rate ?? 1)));
  const room = ((x.at(-1) as number) - x[0]) / 40 || Math.abs(x[0]) / 10 || 1;
  const decades = Array.from({ length: 1 - Math.floor(Math.log10(least)) }, (_, at) => 10 ** -at);
  return figure({
    title: "Frame errors (solid, with 95 % intervals) and bit errors (dashed)",
    data: [x, ...lines.map(({ rates }) => rates)],
    heightFor: () => 340,
    options: {
      scales: {
        x: { time: false, range: [x[0] - room, (x.at(-1) as number) + room] },
        y: { distr: 3, range: () => [decades.at(-1) as number, 1] },
      },
      axes: [
        axis(label, { size: 30, space: 70, values: (_, ticks) => ticks.map(formatNumber) }),
        axis("Error rate", {
          splits: () => decades.toReversed(),
          filter: (_, ticks) => ticks,
          values: (_, ticks) => ticks.map(powerOfTen),
        }),
      ],
      series: [{}, ...lines.map(({ series }) => series)],
      hooks: { draw: shown.map((run) => (plot: UPlot) => drawIntervals(plot, run)) },
    },
  });
}

function pointsOf(run: Run): HTMLElement {
  const rate = (value: number): string => (value === 0 ? "0" : value.toExponential(2));
  const unfinished = run.reply.done ? "cut short" : "…";
  const columns: [string, string, (value: number) => string][] = [
    ["frames", "Frames", formatCount],
    ["frameErrors", "Wrong", formatCount],
    ["fer", "FER", rate],
    ["ferHigh", "FER at most", rate],
    ["ber", "BER", rate],
    ["meanIterations", "Iterations", (value) => value.toFixed(1)],
    ["ok", "Done", (value) => (value ? "✓" : unfinished)],
  ];
  const given = columns.filter(([name]) => name in run.reply);
  const rows = run.x.map((value, at) => [
    formatNumber(value),
    ...given.map(([name, , format]) => format(column(run, name)[at])),
  ]);
  return table([AXES[run.axis], ...given.map(([, head]) => head)], rows, "numbers");
}

function drawInto(node: HTMLElement, latest: Run): void {
  const shown = [...runs].filter(([, run]) => run.axis === latest.axis);
  const curves = shown.map(([, run]) => run);
  const legend = shown.map(([key, run]) => {
    const label = labelOf(run, curves);
    const swatch = element("i");
    swatch.style.background = run.stroke;
    const remove = (): void => {
      runs.delete(key);
      drawInto(node, latest);
      drawCharts();
    };
    const button = run !== latest && smallButton("×", `Remove ${label}`, remove);
    return element("li", {}, swatch, label, button);
  });
  node.replaceChildren(
    chartOf(curves, AXES[latest.axis]),
    element("ul", { className: "legend", ariaLabel: "Runs" }, ...legend),
    shown.length === 1 ? note("Change a field and run again to compare the curves.") : "",
    pointsOf(latest),
  );
}

export function curves(values: Values, reply: Reply): HTMLElement[] {
  const axis = Object.keys(AXES).find((name) => name in values) as string;
  const { [axis]: points, parameters, ...rest } = values;
  const settings = { ...rest, ...(parameters as Values) };
  const key = literal(Object.entries(values).map(([name, value]) => [name, settingText(value)]));
  const taken = [...runs.values()].map(({ stroke }) => stroke);
  const free = [...taken.keys()].map(colour).find((stroke) => !taken.includes(stroke));
  const stroke = runs.get(key)?.stroke ?? free ?? colour(taken.length);
  const run = { axis, x: [points].flat().map(Number), settings, stroke, reply };
  runs.set(key, run);
  const node = element("div");
  drawInto(node, run);
  return [node];
}
