// A complex number in every lane. Each function also takes real lanes, so that one template serves
// both.
#pragma once

#include "runtime/simd.h"

namespace softbit::SOFTBIT_ISA {

struct C32 {
  F32 re, im;
};

// An array's real and imaginary parts in turn, as complex64 has them.
SOFTBIT_INLINE F32* partsOf(C32* array) { return reinterpret_cast<F32*>(array); }

SOFTBIT_INLINE C32 operator+(C32 a, C32 b) { return {a.re + b.re, a.im + b.im}; }
SOFTBIT_INLINE C32 operator-(C32 a, C32 b) { return {a.re - b.re, a.im - b.im}; }
SOFTBIT_INLINE C32 operator*(C32 a, F32 b) { return {a.re * b, a.im * b}; }

SOFTBIT_INLINE F32 conjugate(F32 a) { return a; }
SOFTBIT_INLINE C32 conjugate(C32 a) { return {a.re, -a.im}; }

SOFTBIT_INLINE F32 realPart(F32 a) { return a; }
SOFTBIT_INLINE F32 realPart(C32 a) { return a.re; }

template <class S>
SOFTBIT_INLINE S fromReal(F32 a) {
  if constexpr (std::is_same_v<S, C32>) {
    return {a, F32{}};
  } else {
    return a;
  }
}

// sum + a b
SOFTBIT_INLINE F32 addProduct(F32 sum, F32 a, F32 b) { return multiplyAdd(a, b, sum); }
SOFTBIT_INLINE C32 addProduct(C32 sum, C32 a, C32 b) {
  return {multiplyAdd(-a.im, b.im, multiplyAdd(a.re, b.re, sum.re)),
          multiplyAdd(a.im, b.re, multiplyAdd(a.re, b.im, sum.im))};
}

SOFTBIT_INLINE C32 times(C32 a, C32 b) { return addProduct(C32{}, a, b); }

// sum - a b
SOFTBIT_INLINE F32 subtractProduct(F32 sum, F32 a, F32 b) { return multiplyAdd(-a, b, sum); }
SOFTBIT_INLINE C32 subtractProduct(C32 sum, C32 a, C32 b) {
  return addProduct(sum, {-a.re, -a.im}, b);
}

// sum + |a|^2
SOFTBIT_INLINE F32 addSquare(F32 sum, F32 a) { return multiplyAdd(a, a, sum); }
SOFTBIT_INLINE F32 addSquare(F32 sum, C32 a) { return addSquare(addSquare(sum, a.re), a.im); }

// Keeps a loaded value in a register, where the compiler would load it again for each use.
SOFTBIT_INLINE F32 inRegisters(F32 value) {
#ifdef __AVX512VBMI__
  asm("" : "+v"(value));
#endif
  return value;
}
SOFTBIT_INLINE C32 inRegisters(C32 value) { return {inRegisters(value.re), inRegisters(value.im)}; }

// A vector's worth of consecutive complex64 values, one to a lane.
SOFTBIT_INLINE C32 splitParts(const uint8_t* from) {
  const F32 low = load<F32>(from), high = load<F32>(from + sizeof(F32));
  return [&]<int... Lane>(std::integer_sequence<int, Lane...>) {
#ifdef __clang__
    return C32{__builtin_shufflevector(low, high, (2 * Lane)...),
               __builtin_shufflevector(low, high, (2 * Lane + 1)...)};
#else
    return C32{__builtin_shuffle(low, high, I32{(2 * Lane)...}),
               __builtin_shuffle(low, high, I32{(2 * Lane + 1)...})};
#endif
  }
  (std::make_integer_sequence<int, kLanes<float>>());
}

// One lane's value in every lane.
SOFTBIT_INLINE F32 spread(const F32& a, int lane) { return splat<F32>(a[lane]); }
SOFTBIT_INLINE C32 spread(const C32& a, int lane) {
  return {spread(a.re, lane), spread(a.im, lane)};
}

}  // namespace softbit::SOFTBIT_ISA
