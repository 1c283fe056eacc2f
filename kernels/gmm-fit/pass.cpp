// One pass over a block of points: their shares in the components, and the sums that an M step
// needs. Only one tile's shares exist at a time.
#include "gmm-fit/expectation.h"
#include "gmm-fit/moments.h"
#include "random/philox.h"

namespace softbit::SOFTBIT_ISA {
namespace {

using namespace gmm_fit;

enum { kPoints, kModel, kGiven, kSums, kLabels, kResponsibilities, kLogLikelihoods };

// Given or random weights, scaled so that each point's add up to 1. Zeros stay zeros.
void scaleWeights(int components, const Tile& tile) {
  for (int v = 0; v * kWidth < tile.points; v++) {
    F32 total = {};
    for (int k = 0; k < components; k++) total += tile.weights[k * kRowVectors + v];
    tile.scale[v] = total > 1e-37f ? 1.0f / total : F32{};
  }
}

double sumOf(const F32* values, int count) {
  const float* const floats = reinterpret_cast<const float*>(values);
  double sums[4] = {};
  int at = 0;
  for (; at + 4 <= count; at += 4) {
    for (int i = 0; i < 4; i++) sums[i] += floats[at + i];
  }
  for (; at < count; at++) sums[0] += floats[at];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

class MixturePass final : public ItemKernel {
 public:
  explicit MixturePass(const Settings& settings)
      : sizes_{settings.integer("components", 1, kMostComponents),
               settings.integer("dimensions", 1, kMostDimensions),
               Source(settings.integer("source", 0, int(Source::kRandom))),
               Moments(settings.integer("moments", 0, int(Moments::kFull)))},
        points_(settings.integer("points", 1, 1 << 16)),
        realLabels_(settings.flag("realLabels")),
        labels_(settings.flag("labels")),
        responsibilities_(settings.flag("responsibilities")),
        logLikelihoods_(settings.flag("logLikelihoods")) {
    const int width = std::max(sizes_.factors(), sizes_.secondMoments());
    require(int64_t{width} * sizes_.components <= kMostEntries, "the model is too large");
    require(isSoft() || !(responsibilities_ || logLikelihoods_), "only a mixture gives scores");
    require(isScored() || !labels_, "only scores give labels");
  }

  std::vector<Port> ports() const override {
    const size_t points = points_, components = sizes_.components;
    const size_t given[] = {0, 0, 0, 4 * points, 4 * points * components, sizeof(Draw)};
    return {{"points", 4 * points * sizes_.dimensions},
            {"model", 4 * components * (1 + sizes_.dimensions + sizes_.factors())},
            {"given", given[int(sizes_.source)]},
            {"sums", 8 * sumCount()},
            {"labels", labels_ ? 4 * points : 0},
            {"responsibilities", responsibilities_ ? 4 * points * components : 0},
            {"logLikelihoods", logLikelihoods_ ? 4 * points : 0}};
  }

  void runItems(std::span<const Item> items) const override {
    Tile tile = inScratch<Tile>(sizes_);
    const size_t dimensions = sizes_.dimensions;
    std::fill_n(tile.centre, sizes_.padded(), 0.0f);
    for (const Item& item : items) {
      const Model model(item[kModel], sizes_);
      std::fill_n(tile.sums, sizes_.components * sizes_.runningSums(), 0.0);
      double logLikelihood = 0, entropy = 0;
      for (int first = 0; first < points_; first += kTilePoints) {
        tile.points = std::min(kTilePoints, points_ - first);
        std::memcpy(tile.rows, item[kPoints] + 4 * first * dimensions,
                    4 * tile.points * dimensions);
        std::fill_n(tile.rows + tile.points * dimensions,
                    (kTilePoints - tile.points) * dimensions + sizes_.padded(), 0.0f);
        if (isScored()) {
          expect(sizes_, model, tile);
          writePoints(tile, item, first);
        } else {
          readGiven(tile, item[kGiven], first);
        }
        if (isSoft()) {
          logLikelihood += sumOf(tile.logLikelihood, tile.points);
          entropy += sumOf(tile.entropy, tile.points);
        }
        if (sizes_.moments != Moments::kNone) addMoments(sizes_, model, tile);
      }
      writeSums(tile, logLikelihood, entropy, item[kSums]);
    }
  }

 private:
  bool isSoft() const { return sizes_.source <= Source::kFull; }
  bool isScored() const { return sizes_.source <= Source::kNearest; }

  size_t sumCount() const {
    if (sizes_.moments == Moments::kNone) return 2;
    return 2 + size_t(sizes_.components) * (2 + sizes_.dimensions + sizes_.secondMoments());
  }

  void readGiven(const Tile& tile, const uint8_t* given, size_t first) const {
    const int components = sizes_.components;
    if (sizes_.source == Source::kLabels) {
      std::memcpy(tile.labels, given + 4 * first, 4 * tile.points);
      for (int v = 0; realLabels_ && v * kWidth < tile.points; v++) {
        tile.labels[v] = roundToInteger((F32)tile.labels[v]);
      }
      return;
    }
    for (int k = 0; k < components; k++) {
      float* const row = tile.weightsOf(k);
      if (sizes_.source == Source::kRandom) {
        const uint32_t block = (first * components + k * kTilePoints) / 4;
        fillRandom(load<Draw>(given), Stream::kData, block, kTilePoints / 4 / kBlockGroup, row);
        for (int at = 0; at < kTilePoints; at += kWidth) {
          store(row + at, __builtin_convertvector((I32)(load<U32>(row + at) >> 8) + 1, F32));
        }
        continue;
      }
      const Floats column = Floats{given} + (first * components + k);
      for (int point = 0; point < kTilePoints; point++) {
        row[point] = point < tile.points ? column[point * components] : 0;
      }
    }
    scaleWeights(components, tile);
  }

  void writePoints(const Tile& tile, const Item& item, size_t first) const {
    if (labels_) std::memcpy(item[kLabels] + 4 * first, tile.labels, 4 * tile.points);
    if (logLikelihoods_) {
      std::memcpy(item[kLogLikelihoods] + 4 * first, tile.logLikelihood, 4 * tile.points);
    }
    if (!responsibilities_) return;
    const int components = sizes_.components;
    for (int v = 0; v * kWidth < tile.points; v++) {
      const int count = std::min(kWidth, tile.points - v * kWidth);
      for (int k = 0; k < components; k += 16) {
        const int length = std::min(16, components - k);
        F32 shares[16];
        for (int i = 0; i < length; i++) {
          shares[i] = tile.weights[(k + i) * kRowVectors + v] * tile.scale[v];
        }
        Rows rows = {};
        for (int lane = 0; lane < count; lane++) {
          rows[lane] = item[kResponsibilities] + 4 * ((first + v * kWidth + lane) * components + k);
        }
        scatterLanes(shares, length, rows, count);
      }
    }
  }

  // Each sum is a float and what that lacks, which is a form that GPUs without doubles share.
  void writeSums(const Tile& tile, double logLikelihood, double entropy, uint8_t* port) const {
    const auto put = [&port](const double* values, int count) {
      for (int at = 0; at < count; at++, port += 8) {
        const float high = values[at];
        store(port, high);
        store(port + 4, float(values[at] - high));
      }
    };
    put(&logLikelihood, 1);
    put(&entropy, 1);
    const int dimensions = sizes_.dimensions, padded = sizes_.padded();
    for (int k = 0; sizes_.moments != Moments::kNone && k < sizes_.components; k++) {
      const double* const sums = tile.sums + k * sizes_.runningSums();
      put(sums, 2 + dimensions);
      if (sizes_.moments == Moments::kDiagonal) {
        put(sums + 2 + padded, dimensions);
      } else {
        for (int row = 1; row <= dimensions; row++) put(sums + 2 + row * padded, row);
      }
    }
  }

  const Sizes sizes_;
  const int points_;
  const bool realLabels_, labels_, responsibilities_, logLikelihoods_;
};

// Adds blocks' sums to a running total, in float64 and in their order.
class SumAdder final : public ItemKernel {
 public:
  explicit SumAdder(const Settings& settings)
      : blocks_(settings.integer("blocks", 1, 1024)),
        length_(settings.integer("length", 1, 4 * kMostEntries)) {}

  std::vector<Port> ports() const override {
    return {{"sums", 8 * length_ * blocks_}, {"before", 8 * length_}, {"after", 8 * length_}};
  }

  void runItems(std::span<const Item> items) const override {
    for (const Item& item : items) {
      uint8_t* const total = item[2];
      std::memmove(total, item[1], 8 * length_);
      for (size_t block = 0; block < blocks_; block++) {
        const Floats sums = Floats{item[0]} + 2 * block * length_;
        for (size_t at = 0; at < length_; at++) {
          const double sum = double{sums[2 * at]} + sums[2 * at + 1];
          store(total + 8 * at, load<double>(total + 8 * at) + sum);
        }
      }
    }
  }

 private:
  const size_t blocks_, length_;
};

}  // namespace

std::unique_ptr<Kernel> makeMixturePass(const Settings& settings) {
  return std::make_unique<MixturePass>(settings);
}

std::unique_ptr<Kernel> makeSumAdder(const Settings& settings) {
  return std::make_unique<SumAdder>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
