/** Power spectra by Welch's method. */
import type { Tensor } from "./tensor.ts";

const MOST_SEGMENTS = 256;
/** Keeps silence on the chart, at -200 dB. */
const LEAST_POWER = 1e-20;

/** Radix 2, by decimation in frequency. It leaves the bins in bit-reversed order. */
function transform(re: Float64Array, im: Float64Array): void {
  for (let half = re.length / 2; half >= 1; half /= 2) {
    for (let k = 0; k < half; k++) {
      const [cos, sin] = [Math.cos((Math.PI * k) / half), -Math.sin((Math.PI * k) / half)];
      for (let a = k; a < re.length; a += 2 * half) {
        const b = a + half;
        const x = re[a] - re[b];
        const y = im[a] - im[b];
        re[a] += re[b];
        im[a] += im[b];
        re[b] = x * cos - y * sin;
        im[b] = x * sin + y * cos;
      }
    }
  }
}

function reverseBits(index: number, size: number): number {
  let reversed = 0;
  for (let bit = 1; bit < size; bit *= 2) reversed = 2 * reversed + (index & bit ? 1 : 0);
  return reversed;
}

export interface Spectrum {
  /** As shares of the sample rate, from -1/2. */
  readonly frequencies: number[];
  /** A complex tone of amplitude 1 has 0 dB. */
  readonly decibels: number[];
}

/** Of one row of at least two samples, in at most `mostBins` bins, which is a power of two. */
export function spectrumOf(samples: Tensor, row: number, mostBins: number): Spectrum {
  const { width } = samples;
  const size = Math.min(mostBins, 2 ** Math.floor(Math.log2(width)));
  const hann = Float64Array.from({ length: size }, (_, at) => Math.sin((Math.PI * at) / size) ** 2);
  const segments = Math.min(Math.floor((2 * width) / size) - 1, MOST_SEGMENTS);
  const power = new Float64Array(size);
  for (let segment = 0; segment < segments; segment++) {
    const start = row * width + Math.floor((segment * (width - size)) / Math.max(segments - 1, 1));
    const re = hann.map((weight, at) => weight * samples.re(start + at));
    const im = hann.map((weight, at) => weight * samples.im(start + at));
    transform(re, im);
    for (let at = 0; at < size; at++) power[at] += re[at] ** 2 + im[at] ** 2;
  }
  const scale = segments * (size / 2) ** 2;
  const bins = Array.from(hann.keys(), (at) => at - size / 2);
  return {
    frequencies: bins.map((bin) => bin / size),
    decibels: bins.map(
      (bin) => 10 * Math.log10(power[reverseBits(bin, size)] / scale + LEAST_POWER),
    ),
  };
}
