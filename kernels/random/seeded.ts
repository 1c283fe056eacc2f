/** Quick seeded values for trials, samples and benchmarks. Kernels draw theirs from Philox. */

/** Uniform values between 0 and 1, from a Weyl sequence through a mixer. */
export function uniforms(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x632be5ab);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (((mixed ^ (mixed >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
}

/** `count` values of CN(0, variance). */
export function complexNormals(count: number, variance: number, next: () => number): Float32Array {
  const values = new Float32Array(2 * count);
  for (let at = 0; at < values.length; at += 2) {
    const radius = Math.sqrt(-variance * Math.log(next()));
    const angle = 2 * Math.PI * next();
    values[at] = radius * Math.cos(angle);
    values[at + 1] = radius * Math.sin(angle);
  }
  return values;
}
