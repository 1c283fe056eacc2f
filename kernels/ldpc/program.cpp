#include "ldpc/program.h"

#include <algorithm>
#include <numeric>

namespace softbit::SOFTBIT_ISA::ldpc {
namespace {

Target targetOf(const Graph& graph, const Layout& layout, int edge, int chunk) {
  const int element = (chunk + graph.shift[edge]) % graph.z;
  return {static_cast<uint32_t>(graph.column[edge] * layout.chunks + element % layout.chunks),
          element / layout.chunks};
}

// Calls visit(edge, target, message index) for one layer. It goes edge by edge, since saturating
// and float sums depend on their order, and that must not depend on the layout.
template <class Visit>
void forEachMessage(const Graph& graph, const Layout& layout, int layer, Visit visit) {
  const int begin = graph.layerStart[layer], degree = graph.layerStart[layer + 1] - begin;
  for (int i = 0; i < degree; i++) {
    for (int chunk = 0; chunk < layout.chunks; chunk++) {
      const uint32_t message = begin * layout.chunks + chunk * degree + i;
      visit(begin + i, targetOf(graph, layout, begin + i, chunk), message);
    }
  }
}

}  // namespace

Program::Program(const Graph& graph, int columns, const Layout& layout, Schedule schedule)
    : layout(layout),
      lanes(layout),
      columns(columns),
      posteriors(layout.start(columns)),
      posteriorsAndCopies(posteriors),
      rest(posteriors),
      checks(graph.edges() * layout.chunks) {
  if (layout.sliding) {
    listSliding(graph);
    return;
  }
  if (ColumnShuffle::pays(layout)) shuffle.emplace(layout);
  const bool layered = schedule == Schedule::layered;
  if (layered) {
    // The first pass finds where an iteration leaves each vector, which is where the next starts.
    listUpdates(graph);
    listUpdates(graph);
  }
  for (int layer = 0; layer < graph.layers(); layer++) {
    forEachMessage(graph, layout, layer,
                   [&](int, Target target, uint32_t message) { checks[message] = peek(target); });
  }
  listRuns(graph, layered);
  if (!layered) listGathers(graph);
  if (schedule != Schedule::shuffled) return;
  for (size_t i = 0; i < runs.size(); i++)
    runOf.insert(runOf.end(), runs[i].steps * runs[i].degree, i);
}

Access Program::peek(Target target) const {
  return {target.vector * kVectorBytes, lanes.turn(target.lane - rest[target.vector])};
}

void Program::listUpdates(const Graph& graph) {
  updates.resize(checks.size());
  loans.clear();
  const auto move = [&](Target target) {
    const int from = std::exchange(rest[target.vector], target.lane);
    return Access{target.vector * kVectorBytes, lanes.turn(target.lane - from)};
  };
  const auto inPlace = [&](Access access) {
    return layout.turns() ? access : Access{access.offset, access.offset};
  };
  for (int layer = 0; layer < graph.layers(); layer++) {
    size_t loan = loans.size();
    int copies = posteriors;
    forEachMessage(graph, layout, layer, [&](int edge, Target target, uint32_t message) {
      if (!graph.repeatsColumn(layer, edge)) return;
      const uint32_t copy = std::exchange(copies, copies + 2) * kVectorBytes;
      updates[message] = inPlace({copy, 0});
      loans.push_back(
          {peek(target), {}, copy, message * kVectorBytes, target.vector * kVectorBytes});
    });
    posteriorsAndCopies = std::max(posteriorsAndCopies, copies);
    // A column's first edge comes before its others, as the update comes before the repayments.
    forEachMessage(graph, layout, layer, [&](int edge, Target target, uint32_t message) {
      if (graph.repeatsColumn(layer, edge)) {
        loans[loan++].after = move(target);
      } else {
        updates[message] = inPlace(move(target));
      }
    });
  }
}

void Program::listRuns(const Graph& graph, bool withLoans) {
  const Loan* nextLoan = loans.data();
  for (int layer = 0; layer < graph.layers(); layer++) {
    const int begin = graph.layerStart[layer], end = graph.layerStart[layer + 1];
    size_t count = 0;
    for (int edge = begin; withLoans && edge < end; edge++) {
      if (graph.repeatsColumn(layer, edge)) count += layout.chunks;
    }
    const std::span<const Loan> own(std::exchange(nextLoan, nextLoan + count), count);
    Run run{end - begin, layout.chunks, static_cast<uint32_t>(begin * layout.chunks),
            false,       own,           own};
    if (layer == 0 && graph.staircase) {
      runs.push_back({run.degree, 1, 0, true, own, {}});
      run = {run.degree, run.steps - 1, static_cast<uint32_t>(run.degree), false, {}, own};
    }
    const bool joins = !runs.empty() && runs.back().degree == run.degree && !runs.back().holed &&
                       runs.back().repay.empty() && own.empty();
    if (joins) {
      runs.back().steps += run.steps;
    } else {
      runs.push_back(run);
    }
  }
}

void Program::listGathers(const Graph& graph) {
  gatherStart.assign(posteriors + 1, 0);
  for (const Access& check : checks) gatherStart[check.offset / kVectorBytes + 1]++;
  std::partial_sum(gatherStart.begin(), gatherStart.end(), gatherStart.begin());
  gathers.resize(checks.size());
  std::vector<uint32_t> next = gatherStart;
  for (int layer = 0; layer < graph.layers(); layer++) {
    forEachMessage(graph, layout, layer, [&](int, Target target, uint32_t message) {
      gathers[next[target.vector]++] = {message * kVectorBytes, lanes.turn(-target.lane)};
    });
  }
}

}  // namespace softbit::SOFTBIT_ISA::ldpc
