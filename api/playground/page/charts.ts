/** Line and scatter charts, on uPlot. */
import type UPlot from "uplot";
import { element } from "./dom.ts";

// The server hands out the library beside these modules, as a browser cannot find a package.
const uPlot: typeof UPlot = (await import(new URL("uplot.js", import.meta.url).href)).default;

const PALETTE = ["#2f6fed", "#e8710a", "#12a150", "#d6336c", "#8e5bd9", "#0ca5b0", "#b08900"];
/** These suit a light page and a dark one. */
export const GREY = "#7b8494";
const RULE = { stroke: "#7b849430", width: 1 };
/** What the axes and their labels take of a chart's width and height. */
const MARGIN = { across: 76, down: 60 };

export function colour(index: number): string {
  return PALETTE[index % PALETTE.length];
}

export function axis(label: string | undefined, more: UPlot.Axis = {}): UPlot.Axis {
  const [font, labelFont] = ["11px system-ui, sans-serif", "12px system-ui, sans-serif"];
  const ticks = { ...RULE, size: 4 };
  return { label, font, labelFont, labelSize: 20, stroke: GREY, grid: RULE, ticks, ...more };
}

export interface Chart {
  readonly title: string;
  readonly options: Omit<UPlot.Options, "width" | "height">;
  readonly data: UPlot.AlignedData;
  heightFor(width: number): number;
}

const plots = new Map<Element, { chart: Chart; plot?: UPlot }>();

const sizes = new ResizeObserver((changes) => {
  for (const { target } of changes) {
    const held = plots.get(target);
    const width = target.clientWidth;
    if (!held || width === 0 || width === held.plot?.width) continue;
    held.plot?.setSize({ width, height: Math.round(held.chart.heightFor(width)) });
  }
});

/** Draws the charts that have been put on the page, and frees those that have left it. */
export function drawCharts(): void {
  for (const [frame, held] of plots) {
    if (!frame.isConnected) {
      sizes.unobserve(frame);
      held.plot?.destroy();
      plots.delete(frame);
    } else if (!held.plot) {
      const { options, data, heightFor } = held.chart;
      const size = { width: frame.clientWidth, height: Math.round(heightFor(frame.clientWidth)) };
      const plain = { legend: { show: false }, cursor: { show: false } };
      const padding: UPlot.Padding = [10, 16, 0, 0];
      held.plot = new uPlot({ ...plain, padding, ...size, ...options }, data, frame as HTMLElement);
      sizes.observe(frame);
    }
  }
}

/** It stays empty until `drawCharts`. */
export function figure(chart: Chart): HTMLElement {
  const frame = element("div", { role: "img", ariaLabel: chart.title });
  plots.set(frame, { chart });
  return element("figure", {}, element("figcaption", {}, chart.title), frame);
}

export function figures(className: string, ...children: HTMLElement[]): HTMLElement {
  return element("div", { className: `figures ${className}` }, ...children);
}

export interface Line {
  readonly labels: readonly [x: string | undefined, y: string | undefined];
  readonly x: number[];
  readonly y: number[];
  readonly stroke: string;
  readonly height: number;
  readonly ranges?: readonly [x: UPlot.Range.MinMax, y: UPlot.Range.MinMax];
}

export function lineChart(
  title: string,
  { labels, x, y, stroke, height, ranges }: Line,
): HTMLElement {
  return figure({
    title,
    data: [x, y],
    heightFor: () => height,
    options: {
      scales: {
        x: { time: false, ...(ranges && { range: ranges[0] }) },
        y: ranges ? { range: ranges[1] } : {},
      },
      axes: [axis(labels[0], { size: 28 }), axis(labels[1], { size: ranges ? 40 : 56, space: 24 })],
      series: [{}, { stroke, width: 1.5 }],
    },
  });
}

export type Point = readonly [x: number, y: number];

/** Dots, or with `joined` a line through them. */
export interface Marks {
  readonly points: readonly Point[];
  readonly colour: string;
  readonly radius?: number;
  readonly joined?: boolean;
}

function drawMarks(plot: UPlot, { points, colour, radius, joined }: Marks): void {
  const { ctx } = plot;
  const isCrowd = points.length > 200 && !radius;
  const size = (radius ?? (isCrowd ? 1.4 : 3.5)) * uPlot.pxRatio;
  const places = points.map(([x, y]) => [plot.valToPos(x, "x", true), plot.valToPos(y, "y", true)]);
  ctx.save();
  Object.assign(ctx, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.5 * uPlot.pxRatio });
  ctx.globalAlpha = isCrowd ? 0.45 : 1;
  ctx.beginPath();
  for (const [x, y] of places) {
    if (joined) ctx.lineTo(x, y);
    else {
      ctx.beginPath();
      ctx.arc(x, y, size, 0, 2 * Math.PI);
      ctx.fill();
    }
  }
  if (joined) ctx.stroke();
  ctx.restore();
}

/** A constellation is square, and has its origin in the middle. */
export function scatter(
  title: string,
  labels: readonly [string, string],
  layers: readonly Marks[],
  isConstellation = false,
): HTMLElement {
  const all = layers.flatMap(({ points }) => points);
  const extent = (axis: 0 | 1): [number, number] => {
    const values = isConstellation ? all.flat() : all.map((point) => point[axis]);
    const high = values.reduce((most, value) => Math.max(most, value), -Infinity);
    const low = values.reduce((least, value) => Math.min(least, value), Infinity);
    const reach = 1.12 * Math.max(high, -low) || 1;
    const room = (high - low) / 20 || 1;
    return isConstellation ? [-reach, reach] : [low - room, high + room];
  };
  const [x, y] = [extent(0), extent(1)];
  return figure({
    title,
    data: [x, y],
    heightFor: (width) => (isConstellation ? width - MARGIN.across + MARGIN.down : 380),
    options: {
      scales: { x: { time: false, range: x }, y: { range: y } },
      axes: [axis(labels[0], { size: 30, space: 40 }), axis(labels[1], { size: 40, space: 40 })],
      series: [{}, { paths: () => null, points: { show: false } }],
      hooks: { draw: layers.map((marks) => (plot: UPlot) => drawMarks(plot, marks)) },
    },
  });
}

/** More points than this add only time. */
const MOST_POINTS = 8000;

/** The indices of the points to draw. */
export function thinned(count: number): number[] {
  const length = Math.min(count, MOST_POINTS);
  // Uneven steps, as an even one could land on the same antenna of every vector.
  const jitter = (at: number): number => (count > length ? (at * Math.SQRT2) % 1 : 0);
  return Array.from({ length }, (_, at) => Math.floor(((at + jitter(at)) * count) / length));
}
