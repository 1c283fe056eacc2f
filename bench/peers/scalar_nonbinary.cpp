// A plain scalar decoder of LDPC codes over GF(2^BITS), in floats: FFT sum-product, or Min-Max if
// MIN_MAX is 1. The field's size is a constant, so that its loops unroll.
#include <array>
#include <cmath>
#include <cstdint>

#include "worker.h"

namespace {

constexpr int kQ = 1 << BITS, kMostIterations = 20;
using Message = std::array<float, kQ>;

const auto rowStart = readFile<int32_t>("rowStart"), column = readFile<int32_t>("column");
const auto columnStart = readFile<int32_t>("columnStart"),
           columnEdge = readFile<int32_t>("columnEdge");
const auto coefficient = readFile<uint8_t>("coefficient"), products = readFile<uint8_t>("products");
const int n = columnStart.size() - 1, rows = rowStart.size() - 1;
std::vector<Message> priors(n), toCheck(column.size()), toSymbol(column.size());
std::vector<Message> terms(n), forward(n), backward(n);

float join(float a, float b) { return MIN_MAX ? a + b : a * b; }

void normalise(Message& v) {
  float total = MIN_MAX ? v[0] : 0;
  for (const float x : v) total = MIN_MAX ? std::min(total, x) : total + x;
  const float change = MIN_MAX ? -total : 1 / total;
  for (float& x : v) x = join(x, change);
}

template <int Span = 1>
void transform(Message& v) {
  for (int block = 0; block < kQ; block += 2 * Span) {
    for (int a = block; a < block + Span; a++) {
      const float x = v[a], y = v[a + Span];
      v[a] = x + y;
      v[a + Span] = x - y;
    }
  }
  if constexpr (2 * Span < kQ) transform<2 * Span>(v);
}

void meet(const Message& x, const Message& y, Message& z) {
  for (int a = 0; a < kQ; a++) z[a] = MIN_MAX ? std::max(x[0], y[a]) : x[a] * y[a];
  for (int b = 1; MIN_MAX && b < kQ; b++) {
    for (int a = 0; a < kQ; a++) z[a] = std::min(z[a], std::max(x[b], y[a ^ b]));
  }
}

void updateCheck(int first, int degree) {
  for (int j = 0; j < degree; j++) {
    const uint8_t* times = &products[coefficient[first + j] * kQ];
    for (int a = 0; a < kQ; a++) terms[j][times[a]] = toCheck[first + j][a];
    if (!MIN_MAX) transform(terms[j]);
  }
  forward[0] = terms[0];
  backward[degree - 1] = terms[degree - 1];
  for (int j = 1; j < degree - 1; j++) {
    meet(forward[j - 1], terms[j], forward[j]);
    meet(backward[degree - j], terms[degree - 1 - j], backward[degree - 1 - j]);
  }
  for (int j = 0; j < degree; j++) {
    Message inner;
    Message& out = j == 0 ? backward[1] : j == degree - 1 ? forward[j - 1] : inner;
    if (&out == &inner) meet(forward[j - 1], backward[j + 1], out);
    if (!MIN_MAX) transform(out);
    const uint8_t* times = &products[coefficient[first + j] * kQ];
    for (int a = 0; a < kQ; a++) {
      toSymbol[first + j][a] = MIN_MAX ? out[times[a]] : std::max(out[times[a]], 1e-7f * kQ);
    }
  }
}

int updateSymbol(int symbol) {
  const int first = columnStart[symbol], end = columnStart[symbol + 1];
  for (int own = first; own < end; own++) {
    Message v = priors[symbol];
    for (int other = first; other < end; other++) {
      if (other == own) continue;
      for (int a = 0; a < kQ; a++) v[a] = join(v[a], toSymbol[columnEdge[other]][a]);
    }
    normalise(v);
    toCheck[columnEdge[own]] = v;
  }
  const Message &v = toCheck[columnEdge[first]], &r = toSymbol[columnEdge[first]];
  int choice = 0;
  float best = join(v[0], r[0]);
  for (int a = 1; a < kQ; a++) {
    const float total = join(v[a], r[a]);
    if (MIN_MAX ? total < best : total > best) best = total, choice = a;
  }
  return choice;
}

bool isCodeword(const int32_t* word) {
  for (int row = 0; row < rows; row++) {
    int sum = 0;
    for (int edge = rowStart[row]; edge < rowStart[row + 1]; edge++) {
      sum ^= products[coefficient[edge] * kQ + word[column[edge]]];
    }
    if (sum) return false;
  }
  return true;
}

void decode(const float* llr, int32_t* word) {
  for (Message& prior : priors) {
    prior[0] = MIN_MAX ? 0 : 1;
    for (int filled = 1; filled < kQ; filled *= 2, llr++) {
      const float one = MIN_MAX ? *llr : std::exp(-*llr);
      for (int a = 0; a < filled; a++) prior[filled + a] = join(prior[a], one);
    }
    normalise(prior);
  }
  for (size_t edge = 0; edge < column.size(); edge++) toCheck[edge] = priors[column[edge]];
  for (int iteration = 1;; iteration++) {
    for (int row = 0; row < rows; row++)
      updateCheck(rowStart[row], rowStart[row + 1] - rowStart[row]);
    for (int symbol = 0; symbol < n; symbol++) word[symbol] = updateSymbol(symbol);
    if (iteration == kMostIterations || isCodeword(word)) return;
  }
}

}  // namespace

int main() {
  const auto llr = readFile<float>("llr");
  std::vector<int32_t> words(llr.size() / BITS);
  const auto work = [&] {
    for (size_t at = 0; at < words.size(); at += n) decode(&llr[at * BITS], &words[at]);
  };
  return serve("float32", {{"scalar", work}}, [&] { writeOutput(words); });
}
