/** The ratios to the peers as an SVG, on a logarithmic scale. */
import { figure } from "./columns.ts";
import type { PeerResult } from "./results.ts";

const [WIDTH, LEFT, RIGHT, TOP, PITCH] = [900, 190, 690, 84, 17];

/** It paints its own background, so it stays legible on a page whose theme is not the system's. */
const STYLE = `
text { font: 12px system-ui, sans-serif; fill: #1f2328 }
.paper { fill: #fff } .band { fill: #f3f5f7 } .grid { stroke: #d0d7de } .even { stroke: #57606a }
.ahead { color: #0b62c4 } .behind { color: #c2410c }
.range { stroke: currentColor; stroke-width: 2 } .dot { fill: currentColor }
.ring { fill: none; stroke: currentColor; stroke-width: 1.2 }
@media (prefers-color-scheme: dark) {
  text { fill: #e6edf3 }
  .paper { fill: #0d1117 } .band { fill: #171d26 } .grid { stroke: #30363d } .even { stroke: #9da7b3 }
  .ahead { color: #58a6ff } .behind { color: #ffa657 }
}`;

function text(x: number | string, y: number, content: string, anchor = "start"): string {
  const escaped = content.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<text x="${x}" y="${y + 4}" text-anchor="${anchor}">${escaped}</text>`;
}

function line(
  kind: string,
  [x1, x2]: readonly (number | string)[],
  [y1, y2]: readonly number[],
): string {
  return `<line class="${kind}" x1="${x1}" x2="${x2}" y1="${y1}" y2="${y2}"/>`;
}

function circle(kind: "dot" | "ring", x: number | string, y: number, ratio: number): string {
  return `<circle class="${kind} ${sideOf(ratio)}" cx="${x}" cy="${y}" r="${kind === "dot" ? 3.5 : 4.5}"/>`;
}

const sideOf = (ratio: number): string => (ratio < 1 ? "behind" : "ahead");

const LEGEND = [
  text(12, 16, "Softbit's speed over that of the fastest packaged peer, on one core"),
  line("range ahead", [12, 40], [40, 40]),
  circle("dot", 26, 40, 1),
  text(48, 40, "The table's ratio: median and range of the rounds"),
  circle("ring", 400, 40, 1),
  text(412, 40, "The whole call"),
  circle("dot", 550, 40, 0),
  text(562, 40, "The peer is ahead"),
];

export function chartOf(rows: readonly (readonly [name: string, peer: PeerResult])[]): string {
  const ends = rows.flatMap(([, { ratio, callRatio }]) => [
    ratio.least,
    ratio.most,
    callRatio.median,
  ]);
  const low = Math.floor(Math.log10(Math.min(...ends, 1)));
  const high = Math.ceil(Math.log10(Math.max(...ends, 10)));
  const x = (ratio: number): string =>
    (LEFT + ((RIGHT - LEFT) * (Math.log10(ratio) - low)) / (high - low)).toFixed(1);
  const bottom = TOP + PITCH * rows.length;
  const bands = rows.flatMap((_, at) =>
    at % 2 ? [] : `<rect class="band" y="${TOP + PITCH * at}" width="${WIDTH}" height="${PITCH}"/>`,
  );
  const grid = Array.from({ length: high - low + 1 }, (_, at) => Number(`1e${low + at}`)).flatMap(
    (tick) => [
      line(tick === 1 ? "even" : "grid", [x(tick), x(tick)], [TOP, bottom]),
      ...[TOP - 12, bottom + 12].map((y) =>
        text(x(tick), y, `${tick.toLocaleString("en")}×`, "middle"),
      ),
    ],
  );
  const marks = rows.flatMap(([name, { ratio, callRatio, name: peer }], at) => {
    const y = TOP + PITCH * (at + 0.5);
    return [
      text(12, y, name),
      line(`range ${sideOf(ratio.median)}`, [x(ratio.least), x(ratio.most)], [y, y]),
      circle("ring", x(callRatio.median), y, callRatio.median),
      circle("dot", x(ratio.median), y, ratio.median),
      text(RIGHT + 56, y, `${figure(ratio.median, 2)}×`, "end"),
      text(RIGHT + 66, y, peer),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 30}" width="${WIDTH}" role="img">`,
    "<title>Softbit's speed over that of its peers</title>",
    `<style>${STYLE}\n</style>`,
    '<rect class="paper" width="100%" height="100%"/>',
    ...[...LEGEND, ...bands, ...grid, ...marks],
    "</svg>\n",
  ].join("\n");
}
