#include "mimo-list/paths.h"

#include "runtime/round-up.h"

namespace softbit::SOFTBIT_ISA {
namespace {

// Lane l of array[places[l]].
template <class V>
SOFTBIT_INLINE V pick(const V* array, I32 places) {
  V picked;
  for (int lane = 0; lane < kProblems; lane++) picked[lane] = array[places[lane]][lane];
  return picked;
}

// Lane l is table[index[l] modulo the lanes].
SOFTBIT_INLINE F32 lookUp(F32 table, I32 index) {
#if defined(__AVX512VBMI__)
  return _mm512_permutexvar_ps((Raw)index, table);
#elif defined(__AVX2__)
  return _mm256_permutevar8x32_ps(table, (Raw)index);
#else
  return F32{table[index[0] & 3], table[index[1] & 3], table[index[2] & 3], table[index[3] & 3]};
#endif
}

}  // namespace

Paths::Paths(Arena& arena, const Steps& steps, int places)
    : tags(arena.take<I32>(places)),
      steps_(steps),
      places_(places),
      firstDigits_(32 / steps.digitBits),
      laterDigits_((32 - std::countr_zero(unsigned(places))) / steps.digitBits),
      file_(arena.take<I32>(size_t(steps.count / laterDigits_) * places)),
      spare_(arena.take<I32>(size_t(steps.count / laterDigits_) * places)),
      filedRests_(arena.take<F32>(2 * places)) {
  for (int lane = 0; lane < kProblems; lane++) {
    const int digit = lane % steps.radix;
    re_[lane] = steps.circle ? steps.constellation.re[digit] : steps.valueOf(splat<F32>(digit))[0];
    im_[lane] = steps.circle ? steps.constellation.im[digit] : 0;
  }
}

void Paths::makeRoom(int step, int count) {
  if (step < startOf(words_ + 1)) return;
  filed_ = roundUp(count, kAbreast);
  for (int k = 0; k < filed_; k++) {
    for (int w = 0; w < words_; w++) {
      spare_[w * places_ + k] = pick(file_ + w * places_, placeOf(tags[k], step));
    }
    spare_[words_ * places_ + k] = tags[k];
    tags[k] = splat<I32>(k);
  }
  std::swap(file_, spare_);
  words_++;
}

// Calls visit(level, i, value) for kAbreast words that hold the steps from `from` up to `to`.
template <class Visit>
SOFTBIT_INLINE void Paths::forEachValue(const I32* words, int from, int to, Visit visit) const {
  const Steps& steps = steps_;
  U32 digits[kAbreast];
  for (int i = 0; i < kAbreast; i++) digits[i] = (U32)words[i];
  const auto walk = [&](auto each) __attribute__((always_inline)) {
    const int span = steps.span;
    const U32 shift = splat<U32>(steps.digitBits);
    for (int left = to - from, level = steps.levelOf(to - 1); left > 0; left--, level += span) {
#pragma GCC unroll 4
      for (int i = 0; i < kAbreast; i++) {
        each(level, i, (I32)digits[i]);
        digits[i] = kProblems > 4 ? digits[i] >> shift : digits[i] >> shift[0];
      }
    }
  };
  const int mask = steps.radix - 1;
  if (steps.circle) {
    walk([&](int level, int i, I32 word) __attribute__((always_inline)) {
      const C32 point = kProblems >= 8 ? C32{lookUp(re_, word), lookUp(im_, word)}
                                       : steps.constellation.point(word & mask);
      visit(level, i, point.re);
      visit(level + 1, i, point.im);
    });
  } else {
    walk([&](int level, int i, I32 word) __attribute__((always_inline)) {
      visit(level, i, kProblems == 16 ? lookUp(re_, word) : steps.valueOf(toFloat(word & mask)));
    });
  }
}

template <int Rows>
void Paths::subtractRows(int step, int count, const F32* const* rows, const F32* targets,
                         F32* const* rests) {
  F32 sums[Rows][kAbreast];
  const auto take = [&](int level, int i, F32 value) __attribute__((always_inline)) {
    for (int n = 0; n < Rows; n++) sums[n][i] = subtractProduct(sums[n][i], rows[n][level], value);
  };
  const auto each = [&](auto use) __attribute__((always_inline)) {
#pragma GCC unroll 8
    for (int at = 0; at < Rows * kAbreast; at++) {
      use(at / kAbreast, at % kAbreast, sums[at / kAbreast][at % kAbreast]);
    }
  };
  for (int k = 0; k < filed_; k += kAbreast) {
    each([&](int n, int, F32& sum) { sum = targets[n]; });
    for (int w = 0; w < words_; w++) {
      forEachValue(file_ + w * places_ + k, startOf(w), startOf(w + 1), take);
    }
    each([&](int n, int i, F32& sum) { filedRests_[n * places_ + k + i] = sum; });
  }
  for (int k = 0; k < count; k += kAbreast) {
    each([&](int n, int, F32& sum) { sum = words_ > 0 ? F32{} : targets[n]; });
    forEachValue(tags + k, startOf(words_), step, take);
    each([&](int n, int i, F32& sum) { rests[n][k + i] = sum; });
  }
  for (int k = 0; words_ > 0 && k < count; k++) {
    const I32 place = placeOf(tags[k], step);
    for (int n = 0; n < Rows; n++) rests[n][k] += pick(filedRests_ + n * places_, place);
  }
}

void Paths::subtract(int step, int count, const F32* row, F32 target, F32* rest) {
  subtractRows<1>(step, count, &row, &target, &rest);
}

void Paths::subtract(int step, int count, const F32* const (&rows)[2], const F32* targets,
                     F32* const (&rests)[2]) {
  subtractRows<2>(step, count, rows, targets, rests);
}

void Paths::unpack(int first, Abreast* values) const {
  const int end = steps_.count;
  for (int level = 1; steps_.span == 2 && level < steps_.levels; level += 2) values[level] = {};
  for (int w = 0; w <= words_; w++) {
    I32 words[kAbreast];
    for (int i = 0; i < kAbreast; i++) {
      const I32 tag = tags[first + i];
      words[i] = w == words_ ? tag : pick(file_ + w * places_, placeOf(tag, end));
    }
    forEachValue(words, startOf(w), std::min(startOf(w + 1), end),
                 [values](int level, int i, F32 value) { values[level][i] = value; });
  }
}

}  // namespace softbit::SOFTBIT_ISA
