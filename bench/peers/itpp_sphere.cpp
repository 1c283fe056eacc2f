// IT++'s sphere decoder on square channels of 16-QAM. A way is a starting radius. The output is the
// points that it decides on, since it labels them in another way.
//
// Usage: itpp_sphere ANTENNAS

#include <itpp/comm/modulator_nd.h>

#include "worker.h"

constexpr double kMostRadius = 1000, kGrowth = 1.5;

// Its PAM has unit energy on each axis, where QAM has half.
static itpp::mat realForm(const Complex* channel, int n) {
  itpp::mat real(2 * n, 2 * n);
  for (int i = 0; i < n; ++i) {
    for (int k = 0; k < n; ++k) {
      const std::complex<double> entry = std::complex<double>(channel[i * n + k]) * M_SQRT1_2;
      real(2 * i, 2 * k) = real(2 * i + 1, 2 * k + 1) = entry.real();
      real(2 * i, 2 * k + 1) = -entry.imag();
      real(2 * i + 1, 2 * k) = entry.imag();
    }
  }
  return real;
}

int main(int, char** argv) {
  const int n = std::stoi(argv[1]);
  const auto channels = readFile<Complex>("channel");
  const auto received = readFile<float>("received");
  std::vector<itpp::mat> matrices;
  for (size_t at = 0; at < channels.size(); at += n * n)
    matrices.push_back(realForm(&channels[at], n));
  std::vector<itpp::vec> vectors(received.size() / (2 * n), itpp::vec(2 * n));
  for (size_t at = 0; at < received.size(); ++at)
    vectors[at / (2 * n)][at % (2 * n)] = received[at];
  const size_t shared = vectors.size() / matrices.size();
  itpp::ND_UPAM modem(2 * n, 4);
  std::vector<itpp::QLLRvec> decisions(vectors.size(), itpp::QLLRvec(4 * n));

  Ways ways;
  for (const char* way : {"0.5", "0.7", "1", "1.5", "2"}) {
    ways[way] = [&, radius = std::stod(way)] {
      for (size_t v = 0; v < vectors.size(); ++v) {
        modem.sphere_decoding(vectors[v], matrices[v / shared], radius, kMostRadius, kGrowth,
                              decisions[v]);
      }
    };
  }
  return serve(PEER_VERSION, ways, [&] {
    std::vector<float> parts;
    for (const itpp::QLLRvec& llr : decisions) {
      const itpp::vec levels = modem.modulate_bits(llr < 0);
      for (int i = 0; i < 2 * n; ++i) parts.push_back(levels[i] * M_SQRT1_2);
    }
    writeOutput(parts);
  });
}
