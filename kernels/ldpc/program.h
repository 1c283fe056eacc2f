// A graph unrolled for one layout: the list of vectors that an iteration visits.
//
// A step is one chunk of one layer. Its edges and their messages are consecutive, so entry i of
// `checks` and of `updates` belongs to message vector i.
#pragma once

#include <optional>

#include "ldpc/layout.h"

namespace softbit::SOFTBIT_ISA::ldpc {

enum class Schedule { layered, flooding, shuffled };

// Where an edge of a step finds its bits: the posterior vector, and the lane of the first.
struct Target {
  uint32_t vector;
  int lane;
};

// A vector, as a byte offset, and the turn that aligns it with its reader.
struct Access {
  uint32_t offset;
  uint32_t turn;

  // In the `updates` of a layout without turns, that field is the offset that takes the result.
  uint32_t to() const { return turn; }
};

// The checks of a layer update at once, which two edges to one block column cannot do in place.
// The second works on a copy, and the change that it made is added to the original afterwards.
struct Loan {
  Access before, after;
  // Offsets of the copy, which a second copy follows, of the edge's message, and of the result.
  uint32_t copy, message, sum;
};

// One vector to copy among the posteriors, as byte offsets.
struct Copy {
  uint32_t from, to;
};

inline void copyEach(uint8_t* posteriors, std::span<const Copy> copies) {
#pragma GCC unroll 4
  for (const auto [from, to] : copies) store(posteriors + to, load<I8>(posteriors + from));
}

// Consecutive steps of one degree.
struct Run {
  int degree;
  int steps;
  uint32_t first;
  // The staircase's first step: its last edge is absent from the first lane of each frame.
  bool holed = false;
  // Loans to take before the run, and to repay after it.
  std::span<const Loan> take{}, repay{};
  // In a sliding layout, the ends of the columns that it wrote, which are renewed last.
  std::span<const Copy> wraps{};
};

struct Program {
  // `columns` leaves out trailing block columns that nothing uses.
  Program(const Graph& graph, int columns, const Layout& layout, Schedule schedule);

  const Layout layout;
  const Lanes lanes;
  std::optional<ColumnShuffle> shuffle;
  const int columns;
  // Posterior vectors, and with them the copies that loans need.
  const int posteriors;
  int posteriorsAndCopies;
  std::vector<Run> runs;

  // The layered schedule stores a posterior as its last reader turned it, which spares turning it
  // back. `rest` is each one's turn between iterations; `checks` reads from there, and `updates`
  // from wherever the vector is by then. Under other schedules posteriors are never turned.
  std::vector<uint8_t> rest;
  std::vector<Access> checks, updates;
  std::vector<Loan> loans;

  // For a sliding layout. Column c is in code order at vector ordered[c] before `entering`, and
  // after leaving[leavingStart[c]] onwards. A column's last chunk fills only `lastLanes`.
  std::vector<Copy> wraps, entering, leaving;
  std::vector<uint32_t> ordered, leavingStart;
  I8 lastLanes = ~I8{};

  // For the other schedules, the messages of posterior v are gathers[gatherStart[v]] onwards.
  std::vector<uint32_t> gatherStart;
  std::vector<Access> gathers;
  // For the shuffled one, the index in `runs` of each message.
  std::vector<uint32_t> runOf;

 private:
  Access peek(Target target) const;
  void listRuns(const Graph& graph, bool withLoans);
  void listUpdates(const Graph& graph);
  void listGathers(const Graph& graph);
  void listSliding(const Graph& graph);
};

}  // namespace softbit::SOFTBIT_ISA::ldpc
