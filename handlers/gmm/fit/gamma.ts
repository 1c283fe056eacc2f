/** For positive arguments: shift upwards by the recurrence, then sum the asymptotic series. */

const LEAST_ASYMPTOTIC = 12;

export function digamma(argument: number): number {
  let [x, shift] = [argument, 0];
  for (; x < LEAST_ASYMPTOTIC; x++) shift += 1 / x;
  const s = 1 / (x * x);
  const series = s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132))));
  return Math.log(x) - 0.5 / x - series - shift;
}

export function logGamma(argument: number): number {
  let [x, product] = [argument, 1];
  for (; x < LEAST_ASYMPTOTIC; x++) product *= x;
  const s = 1 / (x * x);
  const series = (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s / 1188)))) / x;
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series - Math.log(product);
}

/** The sum of f((ν + 1 - d) / 2) for d from 1 to D, as the Wishart distribution has it. */
export function wishartSum(f: (x: number) => number, freedom: number, dimensions: number): number {
  let sum = 0;
  for (let d = 0; d < dimensions; d++) sum += f((freedom - d) / 2);
  return sum;
}
