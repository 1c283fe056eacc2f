// The layered schedule: per check, q = T - r, then a new r, and T moves by as much as r did.
//
// A byte posterior saturates, and then r moves only as far as T could. So T always equals the
// channel value plus the stored messages. Storing all of r instead, or forming T from a saturated
// q, leaks a little of T on every iteration, until frames that had converged fall apart.
#include "ldpc/schedules.h"

namespace softbit::SOFTBIT_ISA::ldpc {
namespace {

// Only bytes can overflow: the plan's limits keep every 16-bit sum in range.
template <class V>
SOFTBIT_INLINE V add(V a, V b) {
  if constexpr (sizeof(Element<V>) == 1) return addSaturating(a, b);
  return a + b;
}

template <class V>
SOFTBIT_INLINE V subtract(V a, V b) {
  if constexpr (sizeof(Element<V>) == 1) return subtractSaturating(a, b);
  return a - b;
}

template <bool Holed, bool Turns, class Rule, class Degree>
[[gnu::flatten]] void update(const Decoding& decoding, const Rule& shared, const Run& run,
                             bool first) {
  using V = typename Rule::V;
  constexpr bool kBytes = sizeof(Element<V>) == 1;
  // Where an edge is one load, reading it twice costs less than spilling registers.
  constexpr bool kRereads = kVectorBytes < 64 && !Turns && !std::is_same_v<Rule, SumProduct> &&
                            (std::is_same_v<Degree, int> || Degree{} > 4);
  const Rule rule = shared;
  uint8_t* const posteriors = decoding.posteriors;
  const uint8_t* const turns = decoding.program.lanes.turns();
  const I8 hole = decoding.program.lanes.firstLanes();
  const Access* edges = decoding.program.updates.data() + run.first;
  V* messages = reinterpret_cast<V*>(decoding.messages) + run.first;
  // The first iteration reads one step's worth of zeros, which spares clearing the messages.
  const V* olds = first ? reinterpret_cast<const V*>(decoding.spare) : messages;
  const ptrdiff_t oldsPerStep = first ? 0 : run.degree;

  const auto sweep = [&](Degree degree, V* befores, V* work) {
    for (int steps = run.steps; steps > 0;
         steps--, edges += degree, messages += degree, olds += oldsPerStep) {
      V latest;
      const auto get = [&](int i) {
        const uint8_t* from = posteriors + edges[i].offset;
        const V before = Turns ? loadTurned<V>(from, turns, edges[i].turn) : load<V>(from);
        (kRereads ? latest : befores[i]) = before;
        const V q = subtract(before, olds[i]);
        return Holed && i == degree - 1 ? select(hole, splat<V>(Rule::kCertain), q) : q;
      };
      const auto put = [&](int i, V q, V r) {
        const V before = kRereads ? latest : befores[i], old = olds[i];
        if (Holed && i == degree - 1) {
          q = select(hole, before, q);
          r = select(hole, V{}, r);
        }
        const V posterior = kBytes ? add(before, r - old) : q + r;
        *reinterpret_cast<V*>(posteriors + (Turns ? edges[i].offset : edges[i].to())) = posterior;
        messages[i] = kBytes ? old + (posterior - before) : r;
      };
      if constexpr (kRereads) {
        rule.answer(degree, get, get, put);
      } else {
        rule.check(degree, get, put, work);
      }
      // Without this, GCC 12 keeps a copy of all that a step stores, to store again after the loop.
      asm volatile("" ::: "memory");
    }
  };
  if constexpr (std::is_same_v<Degree, int>) {
    V* work = reinterpret_cast<V*>(decoding.work);
    sweep(run.degree, work, work + run.degree);
  } else {
    V befores[Degree::value], work[Degree::value];
    sweep(Degree{}, befores, work);
  }
}

template <class V>
void takeLoans(const Decoding& decoding, std::span<const Loan> loans) {
  const uint8_t* turns = decoding.program.lanes.turns();
  for (const Loan& loan : loans) {
    V* copy = reinterpret_cast<V*>(decoding.posteriors + loan.copy);
    copy[0] = copy[1] =
        loadTurned<V>(decoding.posteriors + loan.before.offset, turns, loan.before.turn);
  }
}

template <class V>
void repayLoans(const Decoding& decoding, std::span<const Loan> loans) {
  const uint8_t* turns = decoding.program.lanes.turns();
  for (const Loan& loan : loans) {
    const V* copy = reinterpret_cast<V*>(decoding.posteriors + loan.copy);
    const V change = copy[0] - copy[1];
    const V old = loadTurned<V>(decoding.posteriors + loan.after.offset, turns, loan.after.turn);
    const V posterior = add(old, change);
    *reinterpret_cast<V*>(decoding.posteriors + loan.sum) = posterior;
    if constexpr (sizeof(Element<V>) == 1) {
      *reinterpret_cast<V*>(decoding.messages + loan.message) += posterior - old - change;
    }
  }
}

// Updates a run if its degree is from 2 to Most, each of which has code of its own.
template <int Most, class Rule>
bool updateUnrolled(const Decoding& decoding, const Rule& rule, const Run& run, bool first) {
  static constexpr auto kByDegree = []<int... N>(std::integer_sequence<int, N...>) {
    return std::array{std::array{update<false, false, Rule, Fixed<N + 2>>...},
                      std::array{update<false, true, Rule, Fixed<N + 2>>...}};
  }
  (std::make_integer_sequence<int, Most - 1>{});
  if (run.degree > Most) return false;
  kByDegree[decoding.program.layout.turns()][run.degree - 2](decoding, rule, run, first);
  return true;
}

// `unrolled(run)` updates the runs that it can.
template <class Rule, class Unrolled>
void iterate(const Decoding& decoding, const Rule& rule, bool first, Unrolled unrolled) {
  static constexpr std::array kAnyDegree{
      std::array{update<false, false, Rule, int>, update<false, true, Rule, int>},
      std::array{update<true, false, Rule, int>, update<true, true, Rule, int>}};
  for (const Run& run : decoding.program.runs) {
    takeLoans<typename Rule::V>(decoding, run.take);
    if (run.steps > 0 && (run.holed || !unrolled(run))) {
      kAnyDegree[run.holed][decoding.program.layout.turns()](decoding, rule, run, first);
    }
    repayLoans<typename Rule::V>(decoding, run.repay);
    if constexpr (kCanSlide) copyEach(decoding.posteriors, run.wraps);
  }
}

}  // namespace

template <class Word>
void iterateLayered(const Decoding& decoding, bool first) {
  if constexpr (std::is_floating_point_v<Word>) {
    if (decoding.rule == Rule::sumProduct) {
      return iterate(decoding, SumProduct{}, first, [](const Run&) { return false; });
    }
  }
  const MinSum<Word> rule(decoding.minSum);
  const LightMinSum<Word> light{rule};
  const bool isLight = rule.alpha == 1 && !signBits((I8)(rule.trickle != 0));
  iterate(decoding, rule, first, [&](const Run& run) {
    if (isLight && updateUnrolled<LightMinSum<Word>::kMostDegree>(decoding, light, run, first))
      return true;
    // Every degree costs build time, so the default word gets the most.
    constexpr int kMostDegree = sizeof(Word) == 1 ? 22 : 8;
    return updateUnrolled<kMostDegree>(decoding, rule, run, first);
  });
}

template void iterateLayered<int8_t>(const Decoding&, bool);
template void iterateLayered<int16_t>(const Decoding&, bool);
template void iterateLayered<float>(const Decoding&, bool);

}  // namespace softbit::SOFTBIT_ISA::ldpc
