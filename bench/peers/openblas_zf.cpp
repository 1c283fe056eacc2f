// Zero forcing by OpenBLAS: cherk, cgemv, cpotrf and cpotrs.
//
// Usage: openblas_zf RECEIVE TRANSMIT
#include <cblas.h>

#include "worker.h"

extern "C" {
void cpotrf_(const char* triangle, const int* n, Complex* a, const int* stride, int* info, size_t);
void cpotrs_(const char* triangle, const int* n, const int* sides, const Complex* a,
             const int* stride, Complex* b, const int* sideStride, int* info, size_t);
}

namespace {

using Values = std::vector<Complex>;

// `h` is H in column-major order, or with `isAdjoint` H^H.
void solve(const Complex* h, bool isAdjoint, bool lower, const Complex* y, int m, int n,
           Complex* gram, Complex* x) {
  const Complex one = 1, zero = 0;
  const CBLAS_TRANSPOSE form = isAdjoint ? CblasNoTrans : CblasConjTrans;
  const int rows = isAdjoint ? n : m, sides = 1;
  int info;
  cblas_cherk(CblasColMajor, lower ? CblasLower : CblasUpper, form, n, m, 1, h, rows, 0, gram, n);
  cblas_cgemv(CblasColMajor, form, rows, m + n - rows, &one, h, rows, y, 1, &zero, x, 1);
  cpotrf_(lower ? "L" : "U", &n, gram, &n, &info, 1);
  cpotrs_(lower ? "L" : "U", &n, &sides, gram, &n, x, &n, &info, 1);
}

}  // namespace

int main(int, char** argv) {
  const int m = std::stoi(argv[1]), n = std::stoi(argv[2]);
  const Values rows = readFile<Complex>("channel"), received = readFile<Complex>("received");
  // OpenBLAS gets either layout at no charge.
  Values columns(rows.size()), adjoint(rows.size()), gram(n * n), estimates(rows.size() / m);
  for (size_t at = 0; at < rows.size(); at++) {
    const size_t within = at % (m * n);
    columns[at - within + within % n * m + within / n] = rows[at];
    adjoint[at] = std::conj(rows[at]);
  }
  const auto way = [&](bool isAdjoint, bool lower) {
    return [&, isAdjoint, lower] {
      for (size_t item = 0; item < received.size() / m; item++) {
        solve(&(isAdjoint ? adjoint : columns)[item * m * n], isAdjoint, lower, &received[item * m],
              m, n, gram.data(), &estimates[item * n]);
      }
    };
  };
  const Ways ways{{"upper", way(false, false)},
                  {"lower", way(false, true)},
                  {"adjoint-upper", way(true, false)},
                  {"adjoint-lower", way(true, true)}};
  return serve(PEER_VERSION, ways, [&] { writeOutput(estimates); });
}
