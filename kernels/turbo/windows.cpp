#include "turbo/windows.h"

#include "turbo/ranges.h"

namespace softbit::SOFTBIT_ISA::turbo {

void Route::add(const int (&sources)[kWords]) {
  for (int lane = 0; lane < kWords; lane++) {
    const int within = sources[lane] % kGroupWords, group = sources[lane] - within;
    if (lane % kGroupWords == 0) groups_.push_back(group);
    require(group == groups_.back(), "the interleaver is not free of contention");
    for (int byte = 0; byte < 2; byte++) orders_.push_back(2 * within + byte);
  }
}

Windows::Windows(const Settings& settings, const Code& code)
    : count(settings.integer("windows", 1, std::min(kMostWindows, code.size / 32))),
      steps(code.size / count),
      backwardMark(settings.integer("runUp", 1, steps)),
      forwardMark((steps - backwardMark) / STRETCH * STRETCH),
      blocks(std::max(kWords / count, 1)),
      strips(std::max(count / kWords, 1)),
      vectors(strips * steps) {
  require(std::has_single_bit(unsigned(count)) && code.size % count == 0 && steps <= 256,
          "the windows do not suit the block");
  const int classes = std::max(count / kGroupWords, 1);
  int windowIn[kMostWindows];
  for (int window = 0; window < count; window++) {
    lanes_[window] = window % classes * kGroupWords + window / classes;
    for (int block = 0; block < blocks; block++) {
      const int lane = laneOf(block, window);
      windowIn[lane] = window;
      isFirst[lane] = -(window == 0);
      isLast[lane] = -(window == count - 1);
    }
  }

  // `source` takes a window to the window and the step that it reads, in strips of `height`
  // vectors.
  const auto extend = [&](Route& route, int strip, int height, auto source) {
    int sources[kWords];
    for (int own = strip * kWords; own < (strip + 1) * kWords; own++) {
      const auto [window, step] = source(windowIn[own]);
      const int lane = laneOf(own / count, window);
      sources[own % kWords] = (lane / kWords * height + step) * kWords + lane % kWords;
    }
    route.add(sources);
  };
  std::vector<int32_t> inverse(code.size);
  for (int bit = 0; bit < code.size; bit++) inverse[code.interleaver[bit]] = bit;
  const int32_t* const orders[] = {inverse.data(), code.interleaver.data()};
  for (int strip = 0; strip < strips; strip++) {
    for (int at = 0; at < 2 * steps; at++) {
      extend(into[at / steps], strip, steps, [&](int window) {
        const int bit = orders[at / steps][window * steps + at % steps];
        return std::pair(bit / steps, bit % steps);
      });
    }
    for (const int shift : {-1, 1}) {
      extend(shift < 0 ? previous : next, strip, 8,
             [&](int window) { return std::pair((window + count + shift) % count, 0); });
    }
  }
}

}  // namespace softbit::SOFTBIT_ISA::turbo
