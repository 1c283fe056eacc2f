// The polyphase channelizer. The filter runs with neighbouring branches in a vector, straight on
// interleaved samples, and the transform with neighbouring outputs in a vector.
#include "channelize/bank.h"
#include "fft/fft.h"
#include "runtime/lane-order.h"

namespace softbit::SOFTBIT_ISA {
namespace channelize {
namespace {

// Outputs that share each load of taps. Eight sums in flight keep both multipliers busy.
constexpr int kTogether = std::min(kProblems, 8);

class Polyphase final : public ItemKernel {
 public:
  explicit Polyphase(const Settings& settings)
      : bank_(settings),
        fft_(bank_.channels, FftDirection::kForward),
        width_(2 * bank_.channels),
        columns_(wholeVectors(width_) / kProblems),
        depth_(bank_.length / bank_.channels),
        pitch_(wholeVectors(2 * width_) + kProblems),
        rotates_(bank_.decimation != bank_.channels),
        bins_(1 + *std::max_element(bank_.wanted.begin(), bank_.wanted.end())),
        taps_(size_t(columns_) * depth_) {
    for (int i = 0; i < depth_; i++) {
      for (int at = 0; at < width_; at++) {
        taps_[at / kProblems * depth_ + i][at % kProblems] = bank_.taps[(i * width_ + at) / 2];
      }
    }
  }

  std::vector<Port> ports() const override { return bank_.ports(); }

  void runItems(std::span<const Item> items) const override {
    const Work work = inScratch<Work>(*this);
    for (const Item& item : items) {
      for (int first = 0; first < bank_.outputs; first += bank_.stretch) {
        const int count = std::min(bank_.stretch, bank_.outputs - first);
        bank_.stage(item, first, count, work.samples, roomFor(count));
        int phase = bank_.phaseOf(item, first);
        const bool twice = rotates_ || phase != 0;
        for (int done = 0; done < count; done += kProblems) {
          for (int lane = 0; lane < kProblems; lane += kTogether) {
            filter(work.samples + 2 * (done + lane) * bank_.decimation, work.sums + lane * pitch_,
                   twice);
          }
          bank_.prefetch(item, first + done + bank_.stretch);
          gatherLanes(rotated(work.sums, phase), width_, partsOf(work.points));
          const C32* const bins = fft_.transform(work.points, work.spare, bins_);
          write(bins, item, first + done, count - done);
        }
      }
    }
  }

 private:
  struct Work {
    float *samples, *sums;
    C32 *points, *spare;

    Work(Arena& arena, const Polyphase& kernel)
        : samples(arena.take<float>(kernel.roomFor(kernel.bank_.stretch))),
          sums(arena.take<float>(kProblems * kernel.pitch_)),
          points(arena.take<C32>(kernel.bank_.channels)),
          spare(arena.take<C32>(kernel.bank_.channels)) {}
  };

  // Lanes past the last output, and past the last branch, read samples too.
  int roomFor(int outputs) const { return 2 * bank_.spanOf(wholeVectors(outputs)) + kProblems; }

  // A row of branch sums for each output. Where it stands `twice`, any rotation of it is
  // contiguous. The last column goes first, as it may overhang the second copy.
  SOFTBIT_INLINE void filter(const float* samples, float* rows, bool twice) const {
    const size_t step = 2 * bank_.decimation, width = width_, pitch = pitch_;
    for (int column = columns_ - 1; column >= 0; column--) {
      const F32* tap = &taps_[size_t(column) * depth_];
      const float* from = samples + column * kProblems;
      F32 sums[kTogether] = {};
      for (const F32* const end = tap + depth_; tap < end; tap++, from += width) {
        const F32 weight = *tap;
#pragma GCC unroll 8
        for (int m = 0; m < kTogether; m++) {
          sums[m] = multiplyAdd(load<F32>(from + m * step), weight, sums[m]);
        }
      }
      float* const to = rows + column * kProblems;
#pragma GCC unroll 8
      for (int m = 0; m < kTogether; m++) {
        store(to + m * pitch, sums[m]);
        if (twice) store(to + m * pitch + width, sums[m]);
      }
    }
  }

  // Each row from the branch whose samples lie at multiples of the channel count. It advances
  // `phase`.
  SOFTBIT_INLINE Rows rotated(float* sums, int& phase) const {
    Rows rows;
    for (int lane = 0; lane < kProblems; lane++) {
      rows[lane] =
          reinterpret_cast<uint8_t*>(sums + lane * pitch_ + (phase ? width_ - 2 * phase : 0));
      phase += bank_.decimation;
      if (phase >= bank_.channels) phase -= bank_.channels;
    }
    return rows;
  }

  SOFTBIT_INLINE void write(const C32* bins, const Item& item, int first, int left) const {
    // A copy, which the stores below cannot be taken to change.
    const Bank bank = bank_;
    uint8_t* to = bank.outputAt(item, 0, first);
    for (const int channel : bank.wanted) {
      const C32 value{bank.restored(bins[channel].re), bank.restored(bins[channel].im)};
      const F32 low = interleaveHalf<0>(value.re, value.im),
                high = interleaveHalf<1>(value.re, value.im);
      if (left >= kProblems) {
        store(to, low), store(to + kVectorBytes, high);
      } else {
        const F32 parts[2] = {low, high};
        std::memcpy(to, parts, 8 * left);
      }
      // The processor follows too few streams to see this coming.
      for (int line = 0; line < 2 * kVectorBytes; line += 64)
        __builtin_prefetch(to + 4 * kVectorBytes + line, 1);
      to += 8 * size_t(bank.pitch);
    }
  }

  const Bank bank_;
  const LaneFft fft_;
  // The floats in one sample for each branch, the vectors that cover them, and a branch's taps.
  const int width_, columns_, depth_;
  const int pitch_;
  const bool rotates_;
  const int bins_;
  // By column, then by depth. Each tap stands twice, for a sample's two parts.
  std::vector<F32> taps_;
};

}  // namespace
}  // namespace channelize

std::unique_ptr<Kernel> makePolyphaseChannelizer(const Settings& settings) {
  return std::make_unique<channelize::Polyphase>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
