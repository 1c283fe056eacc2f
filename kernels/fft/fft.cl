// Discrete Fourier transforms of any size in shared memory, by one work group and the passes of
// fft.cpp. It follows modem/constellation.cl.

FUNCTION Complex productOf(Complex a, Complex b) { return addProduct(complexOf(0.0f, 0.0f), a, b); }
FUNCTION Complex sumOf(Complex a, Complex b) { return complexOf(a.re + b.re, a.im + b.im); }
FUNCTION Complex differenceOf(Complex a, Complex b) { return complexOf(a.re - b.re, a.im - b.im); }

// A work item has a butterfly, and its neighbours read the neighbouring points.
FUNCTION void passOfFour(SHARED_POINTER const Complex* from, SHARED_POINTER Complex* to, int size,
                         int count, int stride, GLOBAL const float* roots) {
  const int quarter = count * size / 4, run = count * stride;
  for (int t = ITEM; t < quarter; t += GROUP_SIZE) {
    const int at = t / run * stride;
    SHARED_POINTER const Complex* in = from + t;
    SHARED_POINTER Complex* out = to + t + 3 * at * count;
    const Complex evenSum = sumOf(in[0], in[2 * quarter]);
    const Complex even = differenceOf(in[0], in[2 * quarter]);
    const Complex oddSum = sumOf(in[quarter], in[3 * quarter]);
    const Complex odd =
        productOf(differenceOf(in[quarter], in[3 * quarter]), loadComplex(roots, size / 4));
    out[0] = sumOf(evenSum, oddSum);
    out[run] = productOf(sumOf(even, odd), loadComplex(roots, at));
    out[2 * run] = productOf(differenceOf(evenSum, oddSum), loadComplex(roots, 2 * at));
    out[3 * run] = productOf(differenceOf(even, odd), loadComplex(roots, 3 * at));
  }
}

// A work item has an output.
FUNCTION void passOfAny(SHARED_POINTER const Complex* from, SHARED_POINTER Complex* to, int size,
                        int count, int stride, int radix, GLOBAL const float* roots) {
  const int part = size / radix, run = count * stride;
  for (int t = ITEM; t < count * size; t += GROUP_SIZE) {
    const int k = t / run % radix, at = t / (run * radix) * stride;
    SHARED_POINTER const Complex* in = from + at * count + t % run;
    Complex sum = complexOf(0.0f, 0.0f);
    for (int j = 0, power = k * at; j < radix; j++) {
      sum = addProduct(sum, in[j * part * count], loadComplex(roots, power));
      power += power + k * part < size ? k * part : k * part - size;
    }
    to[t] = sum;
  }
}

// `data` holds `count` sequences of `size` points, and `spare` has as much room. Point i of
// sequence m lies at i count + m, so that neighbours take neighbouring banks and the same root in
// every pass. It overwrites both, and returns the one that has the transforms. Entry k of `roots`
// is exp(±2 pi i k / size), whose sign is the direction. Every work item calls this. It begins and
// ends with a barrier.
FUNCTION SHARED_POINTER Complex* transformInGroup(SHARED_POINTER Complex* data,
                                                  SHARED_POINTER Complex* spare, int size,
                                                  int count, GLOBAL const float* roots) {
  for (int stride = 1; stride < size;) {
    BARRIER();
    int radix = size / stride % 4 == 0 ? 4 : 2;
    while (size / stride % radix != 0) radix++;
    if (radix == 4) {
      passOfFour(data, spare, size, count, stride, roots);
    } else {
      passOfAny(data, spare, size, count, stride, radix, roots);
    }
    SHARED_POINTER Complex* const filled = spare;
    spare = data;
    data = filled;
    stride *= radix;
  }
  BARRIER();
  return data;
}
