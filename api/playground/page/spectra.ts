/** The spectrum of a band, and of each channel that came out of it. */
import type { Values } from "./catalogue.ts";
import { colour, figures, GREY, lineChart } from "./charts.ts";
import type { Reply } from "./client.ts";
import { note } from "./dom.ts";
import { inputOf, UNPLOTTED } from "./files.ts";
import { Tensor } from "./tensor.ts";
import { type Spectrum, spectrumOf } from "./welch.ts";

const MOST_CHANNELS = 16;
const MOST_RANGE_DB = 120;
const BAND: [number, number] = [-0.5, 0.5];

function hasSpectrum(samples: unknown): samples is Tensor {
  return samples instanceof Tensor && samples.length > 0 && samples.width >= 2;
}

/** One range for all, so that a weak channel looks weak. */
function rangeOf(spectra: readonly Spectrum[]): [number, number] {
  const all = spectra.flatMap(({ decibels }) => decibels);
  const high = 10 * Math.ceil(Math.max(...all) / 10 + 0.1);
  return [Math.max(10 * Math.floor(Math.min(...all) / 10), high - MOST_RANGE_DB), high];
}

function wideChart(title: string, samples: Tensor, stroke: string): HTMLElement {
  const spectrum = spectrumOf(samples, 0, 1024);
  return lineChart(samples.length > samples.width ? `${title}, first row` : title, {
    labels: ["Frequency / sample rate", "Power (dB)"],
    x: spectrum.frequencies,
    y: spectrum.decibels,
    ranges: [BAND, rangeOf([spectrum])],
    stroke,
    height: 210,
  });
}

function channelCharts(samples: Tensor, list: unknown): HTMLElement[] {
  const channels = samples.shape.at(-2) as number;
  const length = Math.min(channels, MOST_CHANNELS);
  const spectra = Array.from({ length }, (_, row) => spectrumOf(samples, row, 128));
  const range = rangeOf(spectra);
  const charts = spectra.map(({ frequencies: x, decibels: y }, row) => {
    const title = `Channel ${Array.isArray(list) ? list[row] : row}`;
    const labels = [undefined, undefined] as const;
    return lineChart(title, {
      labels,
      x,
      y,
      ranges: [BAND, range],
      stroke: colour(0),
      height: 120,
    });
  });
  const rest = `These are the first ${length} of ${channels}. Choose others with channelList.`;
  return [figures("many", ...charts), ...(channels > length ? [note(rest)] : [])];
}

export async function spectra(values: Values, { samples }: Reply): Promise<HTMLElement[]> {
  const input = await inputOf(values, "samples");
  const shown = input ? [] : [note(UNPLOTTED)];
  if (hasSpectrum(input)) shown.push(wideChart("Input", input, GREY));
  if (!hasSpectrum(samples)) return shown;
  return "channels" in values
    ? [...shown, ...channelCharts(samples, values.channelList)]
    : [...shown, wideChart("Output", samples, colour(0))];
}
