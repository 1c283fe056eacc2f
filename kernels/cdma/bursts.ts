/** The transmitters and the channel, for known-answer tests and benchmarks. */

import { pointsOf } from "../modem/constellation.ts";
import { complexNormals } from "../random/seeded.ts";
import { type Link, pulseOf, rowLengths, type Stream, shapedLength, streamsOf } from "./link.ts";

/** The inputs of that name. Complex arrays hold real and imaginary parts in turn. */
export interface Channel {
  /** One set for all the half slots. */
  readonly codes: Float32Array;
  readonly tapGains: Float32Array;
  readonly tapDelays: Float32Array;
  readonly frequencyOffsets: Float32Array;
}

export interface Bursts extends Channel {
  readonly link: Link;
  readonly items: number;
  readonly received: Float32Array;
  readonly noiseVariance: number;
  /** As the detector lays them out. */
  readonly bits: Uint8Array;
}

/** Adds (re + i im) times `from` to `to`, from its sample `at` on. */
function addScaled(to: Float64Array, at: number, from: Float64Array, re: number, im: number): void {
  for (let n = 0; n < from.length; n += 2) {
    to[2 * at + n] += re * from[n] - im * from[n + 1];
    to[2 * at + n + 1] += re * from[n + 1] + im * from[n];
  }
}

/** Each stream's code at unit norm, after the pulse. */
export function shapeCodes(link: Link, codes: Float32Array): Float64Array[] {
  const taps = pulseOf(link.upsampling, link.rollOff);
  const pulse = new Float64Array(2 * taps.length).map((_, at) => (at % 2 ? 0 : taps[at / 2]));
  return streamsOf(link).map(({ user, firstChip, chips }) => {
    const first = 2 * (user * link.chips + firstChip);
    const code = codes.subarray(first, first + 2 * chips);
    const norm = Math.hypot(...code);
    const shaped = new Float64Array(2 * shapedLength(link));
    for (let q = 0; q < chips; q++) {
      const at = (firstChip + q) * link.upsampling;
      addScaled(shaped, at, pulse, code[2 * q] / norm, code[2 * q + 1] / norm);
    }
    return shaped;
  });
}

/** A shaped code through the taps of one `row`: a half slot's user at an antenna. */
export function signatureOf(
  { taps }: Link,
  { tapGains, tapDelays }: Channel,
  row: number,
  shaped: Float64Array,
): Float64Array {
  const longest = Math.max(...tapDelays.subarray(row * taps, (row + 1) * taps));
  const signature = new Float64Array(shaped.length + 2 * longest);
  for (let t = row * taps; t < (row + 1) * taps; t++) {
    addScaled(signature, tapDelays[t], shaped, tapGains[2 * t], tapGains[2 * t + 1]);
  }
  return signature;
}

function turn(signal: Float64Array, radians: number): void {
  const [byRe, byIm] = [Math.cos(radians), Math.sin(radians)];
  for (let n = 0, re = 1, im = 0; radians !== 0 && n < signal.length; n += 2) {
    const real = signal[n] * re - signal[n + 1] * im;
    signal[n + 1] = signal[n] * im + signal[n + 1] * re;
    signal[n] = real;
    const next = re * byRe - im * byIm;
    im = re * byIm + im * byRe;
    re = next;
  }
}

/** Random symbols from every user, through the channel and the noise. */
export function sendBursts(
  link: Link,
  channel: Channel,
  noiseVariance: number,
  next: () => number,
): Bursts {
  const { antennas, samples, symbolCount } = link;
  const [users, period] = [link.spreadingFactors.length, link.chips * link.upsampling];
  const items = channel.frequencyOffsets.length / users;
  const [shaped, rowBits] = [shapeCodes(link, channel.codes), rowLengths(link).bits];
  const bits = new Uint8Array(items * users * rowBits);
  const sum = new Float64Array(complexNormals(items * antennas * samples, noiseVariance, next));

  function send(item: number, stream: Stream, code: Float64Array): void {
    const sender = item * users + stream.user;
    const radians = (2 * Math.PI * channel.frequencyOffsets[sender]) / link.chipRate;
    const points = pointsOf(stream.bits);
    const signatures = Array.from({ length: antennas }, (_, a) =>
      signatureOf(link, channel, sender * antennas + a, code),
    );
    for (const signature of signatures) turn(signature, radians / link.upsampling);
    for (let m = 0; m < symbolCount; m++) {
      const label = Math.floor(next() * points.length);
      const place = (m * link.chips + stream.firstChip) / stream.chips;
      for (let b = 0; b < stream.bits; b++) {
        bits[sender * rowBits + place * stream.bits + b] = (label >> (stream.bits - 1 - b)) & 1;
      }
      const [re, im] = points[label];
      const [cos, sin] = [Math.cos(radians * m * link.chips), Math.sin(radians * m * link.chips)];
      for (const [a, signature] of signatures.entries()) {
        const at = (item * antennas + a) * samples + m * period;
        addScaled(sum, at, signature, re * cos - im * sin, re * sin + im * cos);
      }
    }
  }

  const streams = streamsOf(link);
  for (let item = 0; item < items; item++) {
    for (const [index, stream] of streams.entries()) send(item, stream, shaped[index]);
  }
  return { ...channel, link, items, received: new Float32Array(sum), noiseVariance, bits };
}
