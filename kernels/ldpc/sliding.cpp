// The program of a sliding layout.
//
// A block column lies in a slot, rotated as its last writer saw it, and its first vector is
// repeated at its end. An edge with another shift reads it from some byte onwards, and writes it to
// the start of a free slot: only loads are unaligned, which costs far less than if stores were too.
// Between iterations column c is in slot c.
#include <algorithm>

#include "ldpc/program.h"

namespace softbit::SOFTBIT_ISA::ldpc {
namespace {

// A block column in a slot, starting with its element `shift`.
struct Place {
  int slot, shift;
};

class Slots {
 public:
  Slots(const Graph& graph, const Layout& layout, int columns)
      : graph_(graph), layout_(layout), lastMove_(columns, -1), count_(columns) {
    for (int column = 0; column < columns; column++) places_.push_back({column, 0});
    // The first pass finds where an iteration leaves each column, which is where the next starts.
    for (int pass = 0; pass < 2; pass++) {
      for (int edge = 0; edge < graph.edges(); edge++) {
        const int column = graph.column[edge], shift = graph.shift[edge];
        if (std::exchange(places_[column].shift, shift) != shift && pass) lastMove_[column] = edge;
      }
    }
  }

  Place of(int column) const { return places_[column]; }
  bool moves(int column) const { return lastMove_[column] >= 0; }

  // Where a reader with this shift finds a chunk, as a byte offset.
  uint32_t offset(Place place, int shift, int chunk) const {
    const int element = (shift - place.shift + graph_.z + chunk * layout_.width) % graph_.z;
    return layout_.start(place.slot) * kVectorBytes + element * layout_.frames;
  }

  Copy wrap(Place place) const {
    const uint32_t start = offset(place, place.shift, 0);
    return {start, start + graph_.z * layout_.frames};
  }

  // Where an edge writes its column. The slot that it leaves is taken until release().
  Place move(int edge) {
    const int column = graph_.column[edge];
    Place& place = places_[column];
    if (place.shift == graph_.shift[edge]) return place;
    if (place.slot != column) left_.push_back(place.slot);
    return place = {edge == lastMove_[column] ? column : take(), graph_.shift[edge]};
  }

  void release() {
    free_.insert(free_.end(), left_.begin(), left_.end());
    left_.clear();
  }

  // The slot that was freed last is the likeliest to be in the cache.
  int take() {
    if (free_.empty()) return count_++;
    const int slot = free_.back();
    free_.pop_back();
    return slot;
  }

 private:
  const Graph& graph_;
  const Layout& layout_;
  std::vector<Place> places_;
  std::vector<int> lastMove_, free_, left_;
  int count_;
};

// Lists the copies that bring each column from code order to its slot, and back.
void listEnds(const Slots& slots, Program& program) {
  const auto rotate = [&](std::vector<Copy>& copies, Place from, Place to) {
    for (int chunk = 0; chunk < program.layout.chunks; chunk++) {
      copies.push_back({slots.offset(from, to.shift, chunk), slots.offset(to, to.shift, chunk)});
    }
  };
  std::vector<Copy> rotations, wraps;
  int count = program.columns;
  for (int column = 0; column < program.columns; column++) {
    const Place place = slots.of(column), ordered{place.shift ? count++ : column, 0};
    program.ordered.push_back(program.layout.start(ordered.slot));
    program.leavingStart.push_back(program.leaving.size());
    if (slots.moves(column)) wraps.push_back(slots.wrap(place));
    if (place.shift == 0) continue;
    program.entering.push_back(slots.wrap(ordered));
    rotate(rotations, ordered, place);
    if (!slots.moves(column)) program.leaving.push_back(slots.wrap(place));
    rotate(program.leaving, place, ordered);
  }
  program.leavingStart.push_back(program.leaving.size());
  // In this order no load follows closely on the stores that it overlaps.
  program.entering.insert(program.entering.end(), rotations.begin(), rotations.end());
  program.entering.insert(program.entering.end(), wraps.begin(), wraps.end());
}

}  // namespace

void Program::listSliding(const Graph& graph) {
  const int chunks = layout.chunks, spare = (chunks * layout.width - graph.z) * layout.frames;
  for (int byte = kVectorBytes - spare; byte < kVectorBytes; byte++) lastLanes[byte] = 0;
  updates.resize(checks.size());
  // Runs point into these two, so they must never grow.
  wraps.reserve(graph.edges());
  loans.reserve(graph.repeats() * chunks);

  Slots slots(graph, layout, columns);
  const Slots resting = slots;
  listEnds(slots, *this);
  // A loan's two copies of a column come after the most slots that can be in use.
  const int firstCopy = layout.start(2 * columns + graph.maxDegree);
  posteriorsAndCopies = firstCopy;
  size_t listed = 0;
  const auto endRun = [&](Run run) {
    run.wraps = std::span(wraps).subspan(std::exchange(listed, wraps.size()));
    runs.push_back(run);
    slots.release();
  };
  // Calls use(chunk, the offset to read, the offset to write).
  const auto move = [&](int edge, auto use) {
    const Place from = slots.of(graph.column[edge]), to = slots.move(edge);
    for (int chunk = 0; chunk < chunks; chunk++) {
      use(chunk, slots.offset(from, to.shift, chunk), slots.offset(to, to.shift, chunk));
    }
    if (slots.moves(graph.column[edge])) wraps.push_back(slots.wrap(to));
  };

  for (int layer = 0; layer < graph.layers(); layer++) {
    const int begin = graph.layerStart[layer], end = graph.layerStart[layer + 1];
    const int degree = end - begin;
    const auto messageOf = [&](int edge, int chunk) -> uint32_t {
      return begin * chunks + chunk * degree + edge - begin;
    };
    size_t loan = loans.size();
    for (int edge = begin; edge < end; edge++) {
      const int column = graph.column[edge], shift = graph.shift[edge];
      for (int chunk = 0; chunk < chunks; chunk++) {
        const uint32_t message = messageOf(edge, chunk);
        checks[message] = {resting.offset(resting.of(column), shift, chunk), 0};
        if (!graph.repeatsColumn(layer, edge)) continue;
        const uint32_t copy = (firstCopy + 2 * (loans.size() - loan)) * kVectorBytes;
        updates[message] = {copy, copy};
        const Access before{slots.offset(slots.of(column), shift, chunk), 0};
        loans.push_back({before, {}, copy, message * kVectorBytes, 0});
      }
    }
    const std::span<const Loan> own = std::span(loans).subspan(loan);
    posteriorsAndCopies = std::max<int>(posteriorsAndCopies, firstCopy + 2 * own.size());
    for (int edge = begin; edge < end; edge++) {
      if (graph.repeatsColumn(layer, edge)) continue;
      move(edge, [&](int chunk, uint32_t from, uint32_t to) {
        updates[messageOf(edge, chunk)] = {from, to};
      });
    }
    const bool holed = layer == 0 && graph.staircase;
    if (holed) runs.push_back({degree, 1, 0, true, own});
    endRun({degree, chunks - holed, messageOf(begin, holed), false, holed ? own.first(0) : own});
    for (int edge = begin; edge < end; edge++) {
      if (!graph.repeatsColumn(layer, edge)) continue;
      move(edge, [&](int chunk, uint32_t from, uint32_t to) {
        loans[loan + chunk].after = {from, 0};
        loans[loan + chunk].sum = to;
      });
      endRun({degree, 0, 0, false, {}, std::span(loans).subspan(loan, chunks)});
      loan += chunks;
    }
  }
}

}  // namespace softbit::SOFTBIT_ISA::ldpc
