// The power that beams radiate, and the rates that they reach.
#pragma once

#include "beamform/design.h"
#include "runtime/elementary.h"

namespace softbit::SOFTBIT_ISA::beamform {

// x G y^H, for rows x and y.
inline C32 formOf(const C32* x, const C32* gram, const C32* y, int n) {
  C32 sum{};
  for (int i = 0; i < n; i++) {
    C32 row{};
    for (int j = 0; j < n; j++) row = addProduct(row, gram[i * n + j], conjugate(y[j]));
    sum = addProduct(sum, x[i], row);
  }
  return sum;
}

// 1 over the power of the beams behind the analog precoder, or 0 if they radiate nothing.
inline F32 inversePower(const Design& d, const Work& w, const C32* beams) {
  const int b = d.baseChains;
  F32 plain{}, radiated{};
  for (const C32* beam = beams; beam < beams + d.beamEntries(); beam += b) {
    plain += squaredLength(beam, b);
    if (d.baseAntennas) radiated += formOf(beam, w.baseGram, beam, b).re;
  }
  const F32 power = d.baseAntennas ? radiated : plain;
  return power > maximum(1e-7f * plain, splat<F32>(kLeastEnergy)) ? 1 / power : F32{};
}

// Eliminates in the lower triangle of a covariance, which leaves its pivots on the diagonal. A
// pivot stops where rounding would take it to zero or below.
SOFTBIT_INLINE void findPivots(LaneMatrix a, int n) {
  for (int j = 0; j < n; j++) a(j, j).im = maximum(1e-7f * a(j, j).re, splat<F32>(1e-24f));
  for (int j = 0; j < n; j++) {
    const F32 least = minimum(a(j, j).im, splat<F32>(1e29f));
    a(j, j).re = a(j, j).re > least ? minimum(a(j, j).re, splat<F32>(1e36f)) : least;
    for (int i = j + 1; i < n; i++) {
      const C32 factor = a(i, j) * (1 / a(j, j).re);
      for (int k = j + 1; k < i; k++)
        a(i, k) = subtractProduct(a(i, k), factor, conjugate(a(k, j)));
      a(i, i).re = subtractProduct(a(i, i), factor, conjugate(a(i, j))).re;
    }
  }
}

// Fills `w.rates` and returns their sum. A rate is log2 det(Q + X X^H) - log2 det Q, where Q is the
// covariance of interference and noise.
F32 measureRates(const Design& d, const Work& w, C32* beams, F32 perPower, F32 noise,
                 auto streams) {
  const int b = d.baseChains, s = streams, n = d.allStreams();
  shallowProduct(columnsOf(beams, b), columnsOf(w.served, b), b, n, n, rowsOf(w.gains, n));
  const LaneMatrix unwanted = rowsOf(w.spare, s), total = rowsOf(w.spare + s * s, s);
  F32 sum{};
  for (int user = 0; user < d.users; user++) {
    const LaneMatrix x = rowsOf(w.gains + user * s, n);
#pragma GCC unroll 2
    for (int i = 0; i < s; i++) {
#pragma GCC unroll 2
      for (int j = 0; j <= i; j++) {
        const auto from = [&](int sender) {
          C32 part{};
          for (int t = 0; t < s; t++) {
            const C32* const gains = &x(sender * s + t, 0);
            if (i == j) part.re = addSquare(part.re, gains[i]);
            if (i != j) part = addProduct(part, gains[i], conjugate(gains[j]));
          }
          return part;
        };
        C32 others{};
        for (int sender = 0; sender < d.users; sender++) {
          if (sender != user) others = others + from(sender);
        }
        unwanted(i, j) = others * perPower + w.colour[(user * s + i) * s + j] * noise;
        total(i, j) = unwanted(i, j) + from(user) * perPower;
      }
    }
    findPivots(unwanted, s);
    findPivots(total, s);
    F32 nats{};
    for (int j = 0; j < s; j++) {
      nats += logRatio(total(j, j).re, unwanted(j, j).re);
    }
    w.rates[user] = nats > 0 ? clampFinite(nats * 1.44269504f) : F32{};
    sum += w.rates[user];
  }
  return sum;
}

}  // namespace softbit::SOFTBIT_ISA::beamform
