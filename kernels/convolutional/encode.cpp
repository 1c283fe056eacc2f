// The encoder: each output is a sum of shifted copies of the input, a vector of stages at a time.
// Eight frames go through it at once, in bit planes.
#include "convolutional/code.h"
#include "runtime/plane-frames.h"

namespace softbit::SOFTBIT_ISA {
namespace {

using namespace convolutional;

enum { kBits, kBefore, kCodeword, kAfter };
constexpr int kRun = 2048, kStep = 4 * kVectorBytes;

// `before` and `after` are two bytes: the last 8 inputs, and the code bits that did not fill a
// byte. Both have their first bit on top.
class Encoder final : public Kernel {
 public:
  explicit Encoder(const Settings& settings)
      : code_(settings),
        count_(settings.integer("count", 0, INT32_MAX)),
        tail_(settings.integer("tail", 0, kMostMemory)),
        phase_(settings.integer("phase", 0, code_.period - 1)),
        carried_(settings.integer("carried", 0, 7)),
        packed_(settings.flag("packed")),
        tailBiting_(settings.flag("tailBiting")),
        resumes_(settings.flag("resumes")),
        goesOn_(settings.flag("goesOn")) {
    require(count_ > 0 || !tailBiting_, "a tail-biting frame is empty");
    require(packed_ || carried_ == 0, "only packed bits are carried");
  }

  std::vector<Port> ports() const override {
    const size_t length = carried_ + code_.values(phase_, count_ + tail_);
    return {{"bits", packed_ ? packedBytes(count_) : count_},
            {"before", resumes_ ? 2u : 0u},
            {"codeword", packed_ ? (goesOn_ ? length / 8 : packedBytes(length)) : length},
            {"after", goesOn_ ? 2u : 0u}};
  }

  void run(const Batch& batch) const override {
    for (Frames frames(batch); frames.next();) encode(frames);
  }

 private:
  using Frames = Group<kPlaneLanes>;

  void encode(const Frames& frames) const {
    uint8_t inputs[8 + kRun + kVectorBytes], line[8 + kMostOutputs * kRun + kVectorBytes];
    const auto put = [&](int port, size_t offset, bool packed, size_t count, uint8_t* plane) {
      putLanes(frames.rows(port, offset), frames.size(), packed, count, plane);
    };
    const auto take = [&](const uint8_t* plane, size_t count, bool packed, int port,
                          size_t offset) {
      if (count > 0) takeLanes(plane, count, packed, frames.rows(port, offset), frames.size());
    };
    std::memset(inputs, 0, 8);
    if (resumes_) put(kBefore, 0, true, 8, inputs), put(kBefore, 1, true, 8, line);
    if (tailBiting_) wrapAround(frames, inputs);
    size_t written = 0;
    int held = carried_;
    for (size_t start = 0; start < count_ + tail_; start += kRun) {
      const int stages = std::min<size_t>(kRun, count_ + tail_ - start);
      const int given = start < count_ ? std::min<size_t>(kRun, count_ - start) : 0;
      if (given > 0) put(kBits, packed_ ? start / 8 : start, packed_, given, inputs + 8);
      std::memset(inputs + 8 + given, 0, stages - given);
      held += convolve(inputs + 8, stages, (phase_ + start) % code_.period, line + held);
      std::memmove(inputs, inputs + stages, 8);
      const int whole = packed_ ? held & ~7 : held;
      take(line, whole, packed_, kCodeword, written);
      written += packed_ ? whole / 8 : whole;
      std::memmove(line, line + whole, 8);
      held -= whole;
    }
    if (!goesOn_) return take(line, held, true, kCodeword, written);
    std::memset(line + held, 0, 8 - held);
    take(inputs, 8, true, kAfter, 0);
    take(line, 8, true, kAfter, 1);
  }

  // A tail-biting frame starts in the state that it ends in.
  void wrapAround(const Frames& frames, uint8_t* state) const {
    const auto rows = frames.rows(kBits);
    for (size_t back = 1, at = count_; back <= 8; back++) {
      at = (at > 0 ? at : count_) - 1;
      unsigned bits = 0;
      for (int lane = 0; lane < frames.size(); lane++) {
        bits |= ((packed_ ? rows[lane][at / 8] >> (7 - at % 8) : rows[lane][at]) & 1) << lane;
      }
      state[8 - back] = bits;
    }
  }

  // Returns the number of code bits.
  int convolve(const uint8_t* inputs, int stages, int phase, uint8_t* __restrict line) const {
    uint8_t planes[kMostOutputs][kRun];
    const int outputs = code_.outputs, period = code_.period;
    for (int b = 0; b < outputs; b++) {
      for (int t = 0; t < stages; t += kStep) {
        U8 sums[kStep / kVectorBytes];
        for (U8& sum : sums) sum = splat<U8>(uint8_t(-(code_.inverted >> b & 1)));
        for (unsigned taps = code_.generators[b]; taps; taps &= taps - 1) {
          const uint8_t* from = inputs + t - code_.memory + std::countr_zero(taps);
          for (U8& sum : sums) sum ^= load<U8>(from), from += kVectorBytes;
        }
        for (uint8_t* to = planes[b] + t; const U8 sum : sums) store(to, sum), to += kVectorBytes;
      }
    }
    if (outputs == 2 && code_.sentBefore[period] == 2 * period) {
      for (int t = 0; t < stages; t++) line[2 * t] = planes[0][t], line[2 * t + 1] = planes[1][t];
      return 2 * stages;
    }
    const int stride = code_.sentBefore[period];
    for (int first = 0, place = 0; first < std::min(period, stages); first++) {
      for (unsigned sent = code_.sent[(phase + first) % period]; sent; sent &= sent - 1, place++) {
        const uint8_t* const plane = planes[std::countr_zero(sent)];
        for (int t = first, at = place; t < stages; t += period, at += stride) line[at] = plane[t];
      }
    }
    return code_.values(phase, stages);
  }

  Code code_;
  size_t count_;
  int tail_, phase_, carried_;
  bool packed_, tailBiting_, resumes_, goesOn_;
};

}  // namespace

std::unique_ptr<Kernel> makeConvolutionalEncoder(const Settings& settings) {
  return std::make_unique<Encoder>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
