// liquid-dsp's soft demodulator for 64-QAM, which gives a byte for each bit. It labels its points
// in another way, so the output holds the signs of our label for each point that its bits favour.

#include "worker.h"

// After <complex>, from which it takes its complex type.
#include <liquid/liquid.h>

constexpr int kBits = 6;

int main() {
  const auto received = readFile<Complex>("received"), points = readFile<Complex>("points");
  std::vector<unsigned char> soft(kBits * received.size());
  const auto modem = modemcf_create(LIQUID_MODEM_QAM64);
  const auto demap = [&] {
    unsigned symbol;
    for (size_t at = 0; at < received.size(); at++)
      modemcf_demodulate_soft(modem, received[at], &symbol, &soft[kBits * at]);
  };
  return serve(liquid_libversion(), {{"soft", demap}}, [&] {
    std::vector<unsigned> labels(points.size());
    for (unsigned label = 0, symbol; label < points.size(); label++) {
      modemcf_demodulate(modem, points[label], &symbol);
      labels[symbol] = label;
    }
    std::vector<float> signs;
    for (size_t at = 0; at < soft.size(); at += kBits) {
      unsigned symbol;
      liquid_pack_soft_bits(&soft[at], kBits, &symbol);
      for (int bit = kBits; bit--;) signs.push_back(labels[symbol] >> bit & 1 ? -1 : 1);
    }
    writeOutput(signs);
  });
}
