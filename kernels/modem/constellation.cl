// Points, decisions and max-log LLRs, as constellation.h has them. `bits` is the bits per symbol.

typedef struct ALIGNED(8) {
  float re, im;
} Complex;

FUNCTION Complex complexOf(float re, float im) {
  Complex value;
  value.re = re;
  value.im = im;
  return value;
}

FUNCTION Complex conjugateOf(Complex a) { return complexOf(a.re, -a.im); }
FUNCTION Complex scaled(Complex a, float by) { return complexOf(a.re * by, a.im * by); }
FUNCTION float addSquare(float sum, Complex a) { return fma(a.im, a.im, fma(a.re, a.re, sum)); }

// sum + a b
FUNCTION Complex addProduct(Complex sum, Complex a, Complex b) {
  return complexOf(fma(-a.im, b.im, fma(a.re, b.re, sum.re)),
                   fma(a.im, b.re, fma(a.re, b.im, sum.im)));
}

FUNCTION Complex subtractProduct(Complex sum, Complex a, Complex b) {
  return addProduct(sum, complexOf(-a.re, -a.im), b);
}

// Here and below, `array` starts at an even float of its buffer.
FUNCTION Complex loadComplex(GLOBAL const float* array, int at) {
  return ((GLOBAL const Complex*)array)[at];
}

FUNCTION void storeComplex(GLOBAL float* array, int at, Complex value) {
  ((GLOBAL Complex*)array)[at] = value;
}

// NaN becomes 0, and everything else stays within ±limit.
FUNCTION float clampFinite(float value, float limit) {
  return value == value ? fmin(fmax(value, -limit), limit) : 0.0f;
}

// The power of two that brings a magnitude to between 1 and 2, as far as float32 allows.
FUNCTION float normalisingScale(float magnitude) {
  return REAL_OF((254 - min(max(BITS_OF(magnitude) >> 23, 1), 253)) << 23);
}

// A grid's levels are the odd multiples of its unit. 8PSK is no grid.
FUNCTION int axesOf(int bits) { return bits == 1 ? 1 : 2; }
FUNCTION int levelsOf(int bits) { return bits == 1 ? 2 : 1 << bits / 2; }
FUNCTION float unitOf(int bits) {
  return bits == 1   ? 1.0f
         : bits == 2 ? 0.70710678f
         : bits == 4 ? 0.31622777f
         : bits == 6 ? 0.15430335f
                     : 0.07669650f;
}

FUNCTION Complex pointOf(int label, int bits) {
  if (bits == 3) {
    const int eighths = 0x63725401 >> 4 * label & 7;
    const float size = eighths & 1 ? 0.70710678f : 1.0f;
    const float re = (eighths & 3) == 2 ? 0.0f : eighths > 2 && eighths < 6 ? -size : size;
    return complexOf(re, (eighths & 3) == 0 ? 0.0f : eighths > 4 ? -size : size);
  }
  if (bits == 1) return complexOf(label ? -1.0f : 1.0f, 0.0f);
  float re = 0.0f, im = 0.0f;
  for (int i = 0; 2 * i < bits; i++) {
    re = (label >> 2 * i & 2 ? -1.0f : 1.0f) * ((float)(1 << i) - re);
    im = (label >> 2 * i & 1 ? -1.0f : 1.0f) * ((float)(1 << i) - im);
  }
  return scaled(complexOf(re, im), unitOf(bits));
}

FUNCTION float alongPoint(Complex x, int label) {
  const Complex point = pointOf(label, 3);
  return x.re * point.re + x.im * point.im;
}

// The label of the nearest point.
FUNCTION int decide(Complex x, int bits) {
  int label = 0;
  if (bits == 3) {
    for (int other = 1; other < 8; other++) {
      if (alongPoint(x, other) > alongPoint(x, label)) label = other;
    }
    return label;
  }
  x = scaled(x, 1.0f / unitOf(bits));
  for (int middle = levelsOf(bits) / 2; middle > 0; middle /= 2) {
    label = 2 * label + (x.re < 0.0f);
    if (bits > 1) label = 2 * label + (x.im < 0.0f);
    x = complexOf((float)middle - fabs(x.re), (float)middle - fabs(x.im));
  }
  return label;
}

// d1 - d0 for the label's bit `b`, counted from the first: its LLR times the noise variance.
FUNCTION float demapBit(Complex x, int b, int bits) {
  if (bits == 3) {
    float zero = alongPoint(x, 0), one = alongPoint(x, 7);
    for (int label = 1; label < 7; label++) {
      if (label >> (2 - b) & 1) {
        one = fmax(one, alongPoint(x, label));
      } else {
        zero = fmax(zero, alongPoint(x, label));
      }
    }
    return 2.0f * (zero - one);
  }
  const float unit = unitOf(bits);
  float folded = (b & 1 ? x.im : x.re) * (1.0f / unit);
  int middle = levelsOf(bits) / 2;
  for (int i = 0; i < b / 2; i++, middle /= 2) folded = (float)middle - fabs(folded);
  const float n = fmin(floor(fabs(folded) * 0.5f) + 1.0f, (float)middle);
  return copysign(4.0f * n * (fabs(folded) - (n - 1.0f)), folded) * (unit * unit);
}
