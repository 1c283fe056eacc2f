// A plain scalar SCPPM decoder at rate 1/2, in float probabilities. BITS is
// log2 M, so that the compiler knows every loop's length.
//
// Its argument is ln(1 + Ks / Kb).
#include <cmath>
#include <cstdint>

#include "worker.h"

namespace {

constexpr int kLength = 15120, kSlots = 1 << BITS, kSymbols = kLength / BITS;
constexpr int kStages = kLength / 2, kBits = kStages - 34, kMostIterations = 32;
// The same clipping as Softbit's, and floors that keep slow subnormal numbers away.
constexpr float kMostOdds = 65536, kFloor = 1e-11f, kScale = 1e30f;

// Messages are odds, P(1)/P(0).
float likelihoods[kSymbols][kSlots], innerPriors[kLength], outerPriors[kLength];
float alphas[kStages + 1][4];
int interleaver[kLength], deinterleaver[kLength];
uint8_t decisions[kStages], randomizer[kBits];

float clip(float odds) { return std::min(std::max(odds, 1 / kMostOdds), kMostOdds); }

template <int States>
void normalise(const float* from, float* to) {
  float sum = from[0];
  for (int s = 1; s < States; s++) sum += from[s];
  const float inverse = 1 / sum;
  for (int s = 0; s < States; s++) to[s] = std::max(from[s] * inverse, kFloor);
}

// The prior of each value of a symbol's input bits.
void symbolPriors(const float* odds, float* priors) {
  float total = 1;
  for (int bit = 0; bit < BITS; bit++) total *= 1 + odds[bit];
  priors[0] = kScale / total;
  for (int bit = 0; bit < BITS; bit++) {
    for (int u = 0; u < 1 << bit; u++) priors[(1 << bit) + u] = priors[u] * odds[BITS - 1 - bit];
  }
}

int inputOf(int state, int slot) { return slot ^ (slot >> 1) ^ (state << (BITS - 1)); }

void innerPass() {
  float priors[kSlots], beta[2] = {1, 1};
  alphas[0][0] = 1, alphas[0][1] = 0;
  for (int i = 0; i < kSymbols; i++) {
    symbolPriors(innerPriors + i * BITS, priors);
    float next[2] = {};
    for (int s = 0; s < 2; s++) {
      float sums[2] = {};
      for (int e = 0; e < kSlots; e += 2) {
        for (int to = 0; to < 2; to++)
          sums[to] += likelihoods[i][e + to] * priors[inputOf(s, e + to)];
      }
      for (int to = 0; to < 2; to++) next[to] += alphas[i][s] * sums[to];
    }
    normalise<2>(next, alphas[i + 1]);
  }
  for (int i = kSymbols - 1; i >= 0; i--) {
    symbolPriors(innerPriors + i * BITS, priors);
    float before[2] = {}, posteriors[kSlots] = {};
    for (int e = 0; e < kSlots; e++) {
      for (int s = 0; s < 2; s++) {
        const float onward = likelihoods[i][e] * priors[inputOf(s, e)] * beta[e & 1];
        before[s] += onward;
        posteriors[inputOf(s, e)] += alphas[i][s] * onward;
      }
    }
    for (int bit = 0, half = kSlots / 2; bit < BITS; bit++, half /= 2) {
      float zero = 0, one = 0;
      for (int u = 0; u < half; u++) {
        zero += posteriors[u];
        one += posteriors[half + u];
        posteriors[u] += posteriors[half + u];
      }
      outerPriors[interleaver[i * BITS + bit]] = clip(one / (zero * innerPriors[i * BITS + bit]));
    }
    normalise<2>(before, beta);
  }
}

// An edge is the encoder's register, newest bit on top. These are its two code bits.
constexpr int kOutputs[8] = {0, 3, 1, 2, 3, 0, 2, 1};

void outerPass() {
  float beta[4] = {1, 0, 0, 0};
  std::copy_n(beta, 4, alphas[0]);
  for (int i = 0; i < kStages; i++) {
    const float five = outerPriors[2 * i], seven = outerPriors[2 * i + 1];
    const float weights[4] = {1, seven, five, five * seven};
    float next[4] = {};
    for (int edge = 0; edge < 8; edge++)
      next[edge >> 1] += alphas[i][edge & 3] * weights[kOutputs[edge]];
    normalise<4>(next, alphas[i + 1]);
  }
  for (int i = kStages - 1; i >= 0; i--) {
    const float five = outerPriors[2 * i], seven = outerPriors[2 * i + 1];
    const float weights[4] = {1, seven, five, five * seven};
    float before[4] = {}, outputs[4] = {}, inputs[2] = {};
    for (int edge = 0; edge < 8; edge++) {
      const float onward = weights[kOutputs[edge]] * beta[edge >> 1];
      before[edge & 3] += onward;
      outputs[kOutputs[edge]] += alphas[i][edge & 3] * onward;
      inputs[edge >> 2] += alphas[i][edge & 3] * onward;
    }
    decisions[i] = inputs[1] > inputs[0];
    innerPriors[deinterleaver[2 * i]] =
        clip((outputs[2] + outputs[3]) / ((outputs[0] + outputs[1]) * five));
    innerPriors[deinterleaver[2 * i + 1]] =
        clip((outputs[1] + outputs[3]) / ((outputs[0] + outputs[2]) * seven));
    normalise<4>(before, beta);
  }
}

bool crcHolds() {
  uint32_t crc = ~0u;
  for (int i = 0; i < kBits + 32; i++) crc = crc << 1 ^ (-(crc >> 31 ^ decisions[i]) & 0x20044009);
  return crc == 0;
}

}  // namespace

int main(int, char** arguments) {
  const auto counts = readFile<uint8_t>("counts");
  const size_t frames = counts.size() / (kSymbols * kSlots);
  float ofDeficit[256];
  for (int i = 0; i < 256; i++)
    ofDeficit[i] = std::max<float>(std::exp(-i * std::stod(arguments[1])), kFloor);
  for (int64_t j = 0; j < kLength; j++)
    deinterleaver[interleaver[j] = (11 * j + 210 * j * j) % kLength] = j;
  for (int i = 0; i < kBits; i++) {
    randomizer[i] =
        i < 8 ? 1 : randomizer[i - 1] ^ randomizer[i - 3] ^ randomizer[i - 5] ^ randomizer[i - 8];
  }
  std::vector<uint8_t> bits(frames * kBits);
  const auto decode = [&] {
    for (size_t frame = 0; frame < frames; frame++) {
      for (int i = 0; i < kSymbols; i++) {
        const uint8_t* slots = &counts[(frame * kSymbols + i) * kSlots];
        int largest = 0;
        for (int e = 0; e < kSlots; e++) largest = std::max<int>(largest, slots[e]);
        for (int e = 0; e < kSlots; e++) likelihoods[i][e] = ofDeficit[largest - slots[e]];
      }
      std::fill_n(innerPriors, kLength, 1.0f);
      int iterations = 0;
      do {
        innerPass();
        outerPass();
      } while (!crcHolds() && ++iterations < kMostIterations);
      for (int i = 0; i < kBits; i++) bits[frame * kBits + i] = decisions[i] ^ randomizer[i];
    }
  };
  return serve("float32", {{"bcjr", decode}}, [&] { writeOutput(bits); });
}
