// The digital stage of hybrid beamforming. An item is a resource block.
#include <cmath>

#include "beamform/beams.h"
#include "beamform/rate.h"

namespace softbit::SOFTBIT_ISA {
namespace beamform {
namespace {

enum {
  kChannel,
  kSingularValues,
  kRightVectors,
  kNoiseVariance,
  kAnalogPrecoder,
  kAnalogCombiner,
  kPrecoder,
  kCombiner,
  kRate,
  kSumRate,
  kRank,
  kOk
};

// Noise over power, beside a channel whose largest entry is near 1. Below the floor, the rounding
// of a null would set the rates.
constexpr float kLeastNoise = 1e-12f, kMostNoise = 1e20f;

F32 largestOf(const F32* values, int count, F32 largest = F32{}) {
  for (int i = 0; i < count; i++) largest = maximum(largest, magnitude(values[i]));
  return largest;
}

// Brings the largest value near 1, and returns the factor.
F32 normalise(F32* values, int count) {
  const F32 scale = normalisingScale(largestOf(values, count));
  for (int i = 0; i < count; i++) values[i] *= scale;
  return scale;
}

F32 analogScale(const Rows& from, int rows, int columns, C32* room) {
  F32 largest{};
  for (int row = 0; row < rows; row++) {
    loadLanes(from, row * columns, columns, room);
    largest = largestOf(partsOf(room), 2 * columns, largest);
  }
  return normalisingScale(largest);
}

void analogGram(const Rows& from, int rows, int columns, F32 scale, C32* room, C32* gram) {
  const LaneMatrix part = rowsOf(room, columns);
  for (int top = 0; top < rows; top += columns) {
    const int depth = std::min(columns, rows - top);
    loadLanes(from, top * columns, depth * columns, room);
    part.scaleRow(0, depth * columns, scale);
    adjointProduct(part, part, depth, columns, columns, rowsOf(gram, columns),
                   top ? Update::kAdd : Update::kSet);
  }
}

[[gnu::noinline]] void write(const ProblemGroup& group, int port, const F32* lanes, int length) {
  scatterLanes(lanes, length, group.rows(port), group.size());
}

class DigitalStage : public Kernel {
 public:
  explicit DigitalStage(const Settings& settings)
      : factored_(settings.flag("factored")),
        amplitude_(std::sqrt(settings.real("power", 1e-30, 1e30))) {
    d_.method = Method(settings.integer("method", 0, int(Method::kZeroForcing)));
    d_.baseChains = settings.integer("baseChains", 1, 64);
    d_.userChains = settings.integer("userChains", 1, 8);
    d_.streams = settings.integer("streams", 1, d_.userChains);
    d_.users = settings.integer("users", 1, d_.baseChains / d_.streams);
    d_.powerIterations = settings.integer("powerIterations", 0, 2);
    d_.baseAntennas = settings.integer("baseAntennas", 0, 1024);
    d_.userAntennas = settings.integer("userAntennas", 0, 256);
    d_.ranks = settings.integers("ranks", 0, std::min(d_.otherRows(), d_.baseChains - d_.streams));
    d_.omega = settings.reals("omega");
    require(!d_.ranks.empty() && d_.ranks.size() <= 16, "There must be 1 to 16 ranks");
    require(std::is_sorted(d_.ranks.begin(), d_.ranks.end()), "The ranks must rise");
    if (d_.method < Method::kBlockDiagonal) {
      require(d_.ranks[0] > 0 || d_.users == 1, "Only a lone user has the rank 0");
      require(d_.omega.size() == size_t(2 * d_.baseChains * d_.ranks.back()),
              "omega must have a column for each rank");
    } else {
      require(d_.ranks.size() == 1 && d_.ranks[0] == (d_.isLinear() ? 0 : d_.otherRows()),
              "A baseline has one fixed rank");
    }
  }

  std::vector<Port> ports() const override {
    const size_t k = d_.users, u = d_.userChains, b = d_.baseChains, s = d_.streams;
    return {{"channel", factored_ ? 0 : 8 * k * u * b},
            {"singularValues", factored_ ? 4 * k * u : 0},
            {"rightVectors", factored_ ? 8 * k * b * u : 0},
            {"noiseVariance", 4},
            {"analogPrecoder", 8 * b * d_.baseAntennas},
            {"analogCombiner", 8 * k * u * d_.userAntennas},
            {"precoder", 8 * k * b * s},
            {"combiner", 8 * k * u * s},
            {"rate", 4 * k},
            {"sumRate", 4},
            {"rank", 4},
            {"ok", 1}};
  }

  void run(const Batch& batch) const override {
    const Work w = inScratch<Work>(d_);
    for (ProblemGroup group(batch); group.next();) design(group, w);
  }

 private:
  // Stage A. Returns the deviation of the noise at the scale of the rows.
  F32 decompose(const ProblemGroup& group, const Work& w, F32 deviation) const {
    const int b = d_.baseChains, u = d_.userChains, all = d_.users * u, length = d_.rowLength();
    loadLanes(group.rows(factored_ ? kRightVectors : kChannel), 0, all * b, w.spare);
    deviation *= normalise(partsOf(w.spare), 2 * all * b);
    if (factored_) {
      gatherLanes(group.rows(kSingularValues), all, w.rates);
      deviation *= normalise(w.rates, all);
    }
    for (int user = 0; user < d_.users; user++) {
      C32* const rows = w.rows + user * u * length;
      const C32* const from = w.spare + user * u * b;
      for (int j = 0; j < u; j++) {
        C32* const row = rows + j * length;
        for (int i = 0; i < b; i++) {
          row[i] = factored_ ? conjugate(from[i * u + j]) * w.rates[user * u + j] : from[j * b + i];
        }
        for (int i = 0; i < u; i++) row[b + i] = fromReal<C32>(splat<F32>(i == j));
      }
      diagonalise(rows, u, b, length, !factored_);
      for (int j = 0; j < d_.streams; j++) {
        C32* const row = rows + j * length;
        const C32 phase = anchoringPhase(row + b, u);
        for (int i = 0; i < length; i++) row[i] = times(row[i], phase);
        std::copy_n(row, b, w.served + (user * d_.streams + j) * b);
      }
    }
    return deviation;
  }

  // Fills `w.colour`, and returns the factor that the analog combiners were scaled by.
  F32 colourNoise(const ProblemGroup& group, const Work& w) const {
    const int u = d_.userChains, s = d_.streams, antennas = d_.userAntennas;
    const F32 scale =
        antennas ? analogScale(group.rows(kAnalogCombiner), d_.users * antennas, u, w.spare)
                 : splat<F32>(1);
    for (int user = 0; user < d_.users; user++) {
      if (antennas) {
        const Rows from = group.rows(kAnalogCombiner, 8 * user * antennas * u);
        analogGram(from, antennas, u, scale, w.spare, w.userGram);
      }
      for (int at = 0; at < s * s; at++) {
        w.colour[user * s * s + at] =
            antennas ? formOf(combiner(w, user, at / s), w.userGram, combiner(w, user, at % s), u)
                     : fromReal<C32>(splat<F32>(at % (s + 1) == 0));
      }
    }
    return scale;
  }

  const C32* combiner(const Work& w, int user, int stream) const {
    return w.rows + (user * d_.userChains + stream) * d_.rowLength() + d_.baseChains;
  }

  void design(const ProblemGroup& group, const Work& w) const {
    F32 variance, baseScale = splat<F32>(1);
    gatherLanes(group.rows(kNoiseVariance), 1, &variance);
    F32 deviation = decompose(group, w, squareRoot(clampFinite(magnitude(variance))) / amplitude_);
    const auto noiseOf = [](F32 root) {
      return maximum(clampFinite(root * root, kMostNoise), splat<F32>(kLeastNoise));
    };
    I32 ok = d_.isLinear()
                 ? linearBeams(d_, w, noiseOf(deviation))
                 : withLength<8>(d_.baseChains, [&](auto b) { return nullingBeams(d_, w, b); });
    if (d_.baseAntennas) {
      const Rows from = group.rows(kAnalogPrecoder);
      baseScale = analogScale(from, d_.baseAntennas, d_.baseChains, w.spare);
      analogGram(from, d_.baseAntennas, d_.baseChains, baseScale, w.spare, w.baseGram);
    }
    const F32 noise = noiseOf(deviation / baseScale / colourNoise(group, w));

    // The best beams so far take the place of the first.
    F32 best = splat<F32>(-1), perPower{};
    I32 rank{};
    for (size_t index = 0; index < d_.ranks.size(); index++) {
      C32* const beams = w.beams + index * d_.beamEntries();
      const F32 inverse = inversePower(d_, w, beams);
      const F32 sum = withLength<2>(
          d_.streams, [&](auto s) { return measureRates(d_, w, beams, inverse, noise, s); });
      const I32 better = sum > best;
      best = better ? sum : best;
      perPower = better ? inverse : perPower;
      rank = better ? splat<I32>(d_.ranks[index]) : rank;
      for (int k = 0; k < d_.users; k++) w.bestRates[k] = better ? w.rates[k] : w.bestRates[k];
      const int entries = index > 0 && laneBits(better) ? d_.beamEntries() : 0;
      for (int i = 0; i < entries; i++) w.beams[i] = either(better, beams[i], w.beams[i]);
    }
    ok &= perPower > 0;

    writeMatrices(group, w, squareRoot(perPower), clampFinite(baseScale * amplitude_));
    const F32 rankBits = (F32)rank;
    write(group, kRate, w.bestRates, d_.users);
    write(group, kSumRate, &best, 1);
    write(group, kRank, &rankBits, 1);
    for (int lane = 0; lane < group.size(); lane++) *group.at(kOk, lane) = ok[lane] != 0;
  }

  void writeMatrices(const ProblemGroup& group, const Work& w, F32 toUnit, F32 toPower) const {
    const int b = d_.baseChains, u = d_.userChains, s = d_.streams, n = d_.allStreams();
    for (int j = 0; j < n; j++) {
      const C32* const beam = w.beams + j * b;
      const C32 phase = d_.isLinear() ? fromReal<C32>(splat<F32>(1)) : anchoringPhase(beam, b);
      C32* const column = w.spare + j / s * b * s + j % s;
      for (int i = 0; i < b; i++) {
        const C32 entry = times(beam[i], phase * toUnit) * toPower;
        column[i * s] = {clampFinite(entry.re), clampFinite(0 - entry.im)};
      }
    }
    write(group, kPrecoder, partsOf(w.spare), 2 * n * b);
    for (int j = 0; j < n; j++) {
      const C32* const row = combiner(w, j / s, j % s);
      C32* const column = w.spare + j / s * u * s + j % s;
      for (int i = 0; i < u; i++) column[i * s] = {row[i].re, 0 - row[i].im};
    }
    write(group, kCombiner, partsOf(w.spare), 2 * n * u);
  }

  Design d_;
  bool factored_;
  float amplitude_;
};

}  // namespace
}  // namespace beamform

std::unique_ptr<Kernel> makeDigitalBeamformer(const Settings& settings) {
  return std::make_unique<beamform::DigitalStage>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
