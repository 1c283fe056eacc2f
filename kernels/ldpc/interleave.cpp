// Between frames in code order and the block columns of a sliding layout.
#include "ldpc/frames.h"
#include "runtime/transpose.h"

namespace softbit::SOFTBIT_ISA::ldpc {
namespace {

constexpr int kGroups = kVectorBytes / 16;

// Calls body(N), where the constant N is `frames`.
template <int N = 1, class Body>
void withConstant(int frames, Body body) {
  if constexpr (kCanSlide && N < kVectorBytes / 2) {
    if (frames > N) return withConstant<2 * N>(frames, body);
  }
  body(std::integral_constant<int, N>{});
}

// A column's last tile ends with the column, so it overlaps the one before. Calls visit(column,
// first element).
template <class Visit>
SOFTBIT_INLINE void forEachTile(int columns, int z, Visit visit) {
  for (int column = 0; column < columns; column++) {
    for (int at = 0; at < z; at += kVectorBytes) visit(column, std::min(at, z - kVectorBytes));
  }
}

// Parity bit i x steps + a is element i of the staircase's column a. Calls visit(each lane's first
// word, the lanes in use, the chunk).
template <class Visit>
SOFTBIT_INLINE void forEachStair(const Graph& graph, const Layout& layout, size_t stride, int plain,
                                 Visit visit) {
  for (int chunk = 0; chunk < layout.chunks; chunk++) {
    uint32_t rows[kVectorBytes] = {};
    int lanes = 0;
    for (int i = chunk * layout.width; i < graph.z && lanes < kVectorBytes; i++) {
      for (int frame = 0; frame < layout.frames; frame++) {
        rows[lanes++] = frame * stride + plain * graph.z + i * graph.layers();
      }
    }
    visit(rows, lanes, chunk);
  }
}

}  // namespace

void interleave(const Graph& graph, const Program& program, Frames<int8_t> frames,
                uint8_t* posteriors) {
  const Layout layout = program.layout;
  const uint32_t* const ordered = program.ordered.data();
  const int z = graph.z, plain = graph.plainColumns(program.columns);
  I8* const vectors = reinterpret_cast<I8*>(posteriors);
  withConstant(layout.frames, [=]<int N>(std::integral_constant<int, N>) {
    forEachTile(plain, z, [=](int column, int at) {
      I8 tile[N];
      for (int i = 0; i < N; i++) tile[i] = load<I8>(frames[i] + column * z + at);
      uint8_t* to = posteriors + ordered[column] * kVectorBytes + at * N;
      if constexpr (N == 1) return store(to, tile[0]);
      transposeTile(tile);
      for (int i = 0; i < N; i++) {
        for (int group = 0; group < kGroups; group++) {
          std::memcpy(to + 16 * (group * N + i), reinterpret_cast<uint8_t*>(tile + i) + 16 * group,
                      16);
        }
      }
    });
  });
  if (plain < program.columns) {
    forEachStair(graph, layout, frames.stride, plain, [&](const uint32_t* rows, int, int chunk) {
      rowsToLanes(frames.words, rows, graph.layers(),
                  [=](int a, I8 words) { vectors[ordered[plain + a] + chunk] = words; });
    });
  }
  copyEach(posteriors, program.entering);
}

void separate(const Graph& graph, const Program& program, uint8_t* posteriors, int columns,
              Frames<int8_t> frames) {
  const Layout layout = program.layout;
  const uint32_t* const ordered = program.ordered.data();
  const int z = graph.z, plain = graph.plainColumns(columns);
  const I8* const vectors = reinterpret_cast<const I8*>(posteriors);
  copyEach(posteriors, std::span(program.leaving).first(program.leavingStart[columns]));
  withConstant(layout.frames, [=]<int N>(std::integral_constant<int, N>) {
    forEachTile(plain, z, [=](int column, int at) {
      const uint8_t* from = posteriors + ordered[column] * kVectorBytes + at * N;
      if constexpr (N == 1) return store(frames[0] + column * z + at, load<I8>(from));
      I8 tile[N];
      for (int i = 0; i < N; i++) {
        tile[i] = loadGroups([&](int group) { return from + 16 * (group * N + i); });
      }
      // Each perfect shuffle rotates a byte's index by one bit, so four more undo the first few.
      for (int round = 0; round < 4; round++) {
        I8 next[N];
        for (int i = 0; i < N / 2; i++) {
          next[2 * i] = zipLow(tile[i], tile[i + N / 2]);
          next[2 * i + 1] = zipHigh(tile[i], tile[i + N / 2]);
        }
        for (int i = 0; i < N; i++) tile[i] = next[i];
      }
      for (int i = 0; i < N; i++) store(frames[i] + column * z + at, tile[i]);
    });
  });
  if (plain == columns) return;
  forEachStair(graph, layout, frames.stride, plain,
               [&](const uint32_t* rows, int lanes, int chunk) {
                 lanesToRows(frames.words, rows, lanes, graph.layers(),
                             [=](int a) { return vectors[ordered[plain + a] + chunk]; });
               });
}

}  // namespace softbit::SOFTBIT_ISA::ldpc
