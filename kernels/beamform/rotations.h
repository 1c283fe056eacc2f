// Rotations and projections of complex vectors that lie one after another, a problem in each lane.
#pragma once

#include "linalg/matrix.h"
#include "linalg/qr.h"

namespace softbit::SOFTBIT_ISA::beamform {

// A block is scaled so that its largest entry is near 1. Less energy than this counts as none.
constexpr float kLeastEnergy = 1e-30f;

// Calls run(length). Loops over vectors of the usual length are so short that counting them costs
// as much as their arithmetic, so on the wide instruction sets it arrives as a constant.
template <int Usual, class Run>
SOFTBIT_INLINE auto withLength(int length, Run run) {
  if constexpr (kVectorBytes >= 32) {
    if (length == Usual) return run(std::integral_constant<int, Usual>());
  }
  return run(length);
}

SOFTBIT_INLINE C32 either(I32 mask, C32 a, C32 b) {
  return {mask ? a.re : b.re, mask ? a.im : b.im};
}

// Whether a vector's energy is more than rounding error beside `whole`.
SOFTBIT_INLINE I32 isDirection(F32 energy, F32 whole) {
  return energy > maximum(kDependentEnergy * whole, splat<F32>(kLeastEnergy));
}

// 1 over the length of a vector, or 0 if it is no direction.
SOFTBIT_INLINE F32 inverseLength(F32 energy, F32 whole) {
  return isDirection(energy, whole) ? 1 / squareRoot(energy) : F32{};
}

struct Rotation {
  F32 cosine;
  C32 sine;

  SOFTBIT_INLINE void apply(C32& x, C32& y) const {
    // x runs down a chain of rotations, so it enters last.
    const C32 turned = times(sine, y);
    y = subtractProduct(y * cosine, conjugate(sine), x);
    x = {multiplyAdd(x.re, cosine, turned.re), multiplyAdd(x.im, cosine, turned.im)};
  }
  SOFTBIT_INLINE void undo(C32& x, C32& y) const { Rotation{cosine, C32{} - sine}.apply(x, y); }
};

// The count is fixed, so that no lane depends on its neighbours. plan.ts has the same rule.
constexpr int sweepsFor(int rows) { return rows <= 2 ? 1 : rows <= 4 ? 5 : rows <= 8 ? 7 : 10; }

// One-sided Jacobi: the first `measured` entries of the rows become Σ V^H, strongest row first.
// The rest of each row follows along. Without `rotate` the rows are only sorted.
void diagonalise(C32* rows, int count, auto measured, auto length, bool rotate = true) {
  for (int sweep = sweepsFor(count); sweep > 0; sweep--) {
    for (C32* x = rows; x < rows + (count - 1) * length; x += length) {
      for (C32* y = x + length; y < rows + count * length; y += length) {
        F32 first{}, second{};
        C32 cross{};
        for (int i = 0; i < measured; i++) {
          first = addSquare(first, x[i]);
          second = addSquare(second, y[i]);
          cross = addProduct(cross, x[i], conjugate(y[i]));
        }
        const I32 swap = second > first;
        const F32 scale = normalisingScale(first + second);
        const F32 gap = magnitude(first - second) * scale * 0.5f;
        cross = rotate ? either(swap, conjugate(cross), cross) * scale : C32{};
        const F32 run = gap + squareRoot(addSquare(gap * gap, cross));
        const C32 tangent = cross * (1 / maximum(run, splat<F32>(1e-18f)));
        const F32 cosine = 1 / squareRoot(addSquare(splat<F32>(1), tangent));
        const Rotation rotation{cosine, tangent * cosine};
        for (int i = 0; i < length; i++) {
          C32 strong = either(swap, y[i], x[i]), weak = either(swap, x[i], y[i]);
          rotation.apply(strong, weak);
          x[i] = strong, y[i] = weak;
        }
      }
    }
  }
}

// The unit factor that makes real and positive the first entry of a unit vector to hold 0.3 of an
// even share of its energy. The largest entry would not do: regular vectors have several.
inline C32 anchoringPhase(const C32* unit, int length) {
  C32 anchor = fromReal<C32>(splat<F32>(1));
  for (int i = length - 1; i >= 0; i--) {
    anchor = either(addSquare(F32{}, unit[i]) > 0.3f / length, unit[i], anchor);
  }
  return conjugate(anchor) * (1 / squareRoot(addSquare(F32{}, anchor)));
}

// Takes from each of `count` vectors its part along `q`, whose energy is 1 over `weight`.
SOFTBIT_INLINE void removeDirection(const C32* __restrict q, C32* __restrict vectors, int count,
                                    auto length, F32 weight = splat<F32>(1)) {
  for (C32* v = vectors; v < vectors + count * length; v += length) {
    C32 byReal{}, byImaginary{};
    for (int i = 0; i < length; i++) {
      byReal = {multiplyAdd(q[i].re, v[i].re, byReal.re), multiplyAdd(q[i].re, v[i].im, byReal.im)};
      byImaginary = {multiplyAdd(q[i].im, v[i].re, byImaginary.re),
                     multiplyAdd(q[i].im, v[i].im, byImaginary.im)};
    }
    const C32 along = C32{byReal.re + byImaginary.im, byReal.im - byImaginary.re} * weight;
    for (int i = 0; i < length; i++) v[i] = subtractProduct(v[i], q[i], along);
  }
}

// energyOf, in two chains of additions.
SOFTBIT_INLINE F32 squaredLength(const C32* v, auto length) {
  C32 sum{};
  for (int i = 0; i < length; i++) sum = {addSquare(sum.re, v[i].re), addSquare(sum.im, v[i].im)};
  return sum.re + sum.im;
}

// The Q of factorQr without its R, for at most 64 vectors.
void orthonormalise(C32* vectors, int count, auto length) {
  F32 wholes[64];
  for (int j = 0; j < count; j++) wholes[j] = squaredLength(vectors + j * length, length);
  for (int j = 0; j < count; j++) {
    C32* const q = vectors + j * length;
    // The products with q need not wait for its length, nor the next vector for the root.
    const F32 energy = squaredLength(q, length);
    const F32 weight = isDirection(energy, wholes[j]) ? 1 / energy : F32{};
    removeDirection(q, q + length, count - j - 1, length, weight);
    const F32 inverse = squareRoot(weight);
    for (int i = 0; i < length; i++) q[i] = q[i] * inverse;
  }
}

// QR by Givens rotations: `count` vectors become the first columns of Q, each up to a phase, or
// zeros where they depend on those before. `chains` has room for `count` × `length` rotations.
void orthonormaliseByGivens(C32* __restrict vectors, int count, auto length,
                            Rotation* __restrict chains) {
  for (int j = 0; j < count; j++) {
    C32* const v = vectors + j * length;
    Rotation* const chain = chains + j * length;
    // A chain's first link turns the pivot real, and its cosine tells if the vector is kept.
    F32 energy = addSquare(F32{}, v[j]);
    I32 some = energy > 1e-36f;
    F32 before = squareRoot(energy);
    const C32 phase = either(some, conjugate(v[j]) * (1 / before), fromReal<C32>(splat<F32>(1)));
    for (int i = j + 1; i < length; i++) {
      energy = addSquare(energy, v[i]);
      some = energy > 1e-36f;
      const F32 after = squareRoot(energy), inverse = some ? 1 / after : F32{};
      chain[i] = {some ? before * inverse : splat<F32>(1), conjugate(v[i]) * inverse};
      before = after;
    }
    const I32 kept = isDirection(energy, energy + energyOf(v, j));
    chain[j] = {kept ? splat<F32>(1) : F32{}, phase};
    for (C32* later = v + length; later < vectors + count * length; later += length) {
      C32 pivot = times(later[j], phase);
      for (int i = j + 1; i < length; i++) chain[i].apply(pivot, later[i]);
      later[j] = pivot;
    }
  }
  for (int j = count - 1; j >= 0; j--) {
    const Rotation* const chain = chains + j * length;
    // Column j starts as a unit vector, so its rotations meet only zeros.
    C32* q = vectors + j * length;
    F32 rest = chain[j].cosine;
    for (int i = length - 1; i > j; i--) {
      q[i] = conjugate(chain[i].sine) * rest;
      rest *= chain[i].cosine;
    }
    q[j] = conjugate(chain[j].sine) * rest;
    for (q += length; q < vectors + count * length; q += length) {
      C32 pivot{};
      for (int i = length - 1; i > j; i--) chain[i].undo(pivot, q[i]);
      q[j] = times(pivot, conjugate(chain[j].sine));
    }
  }
}

}  // namespace softbit::SOFTBIT_ISA::beamform
