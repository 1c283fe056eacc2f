// Each method's beams, before their power is set. Both functions return the lanes in which every
// stream found a direction.
#pragma once

#include "beamform/design.h"

namespace softbit::SOFTBIT_ISA::beamform {

// Leaves P^H A in `basis`, where P is an orthonormal basis of (A A^H)^q A Ω. Every prefix of its
// rows is what a lower rank would give. Orthonormalising between the products changes no subspace,
// and keeps the weak directions above float32's rounding.
void sketchOthers(const Design& d, const Work& w, int user, auto b) {
  const int u = d.userChains, m = d.otherRows(), r = d.ranks.back();
  for (int j = 0; j < r; j++) {
    const C32* const column = w.sampled + j * (m + u);
    for (int i = 0; i < m; i++) w.sketch[j * m + i] = column[i < user * u ? i : i + u];
  }
  // The full rank spans all of A whatever its columns are, so only those of lower ranks iterate.
  const int iterated = r < m ? r : d.ranks.size() > 1 ? d.ranks[d.ranks.size() - 2] : 0;
  for (int iteration = 0;; iteration++) {
    const bool last = iteration == d.powerIterations || iterated == 0;
    const int count = last ? r : iterated;
    withLength<6>(m, [&](auto length) { orthonormalise(w.sketch, count, length); });
    shallowProduct(columnsOf(w.sketch, m), rowsOf(w.others, b), m, count, b, rowsOf(w.basis, b));
    if (last) return;
    orthonormalise(w.basis, count, b);
    shallowProduct(columnsOf(w.basis, b), columnsOf(w.others, b), b, count, m, rowsOf(w.sketch, m));
  }
}

// The right singular vectors of the first `rank` rows of P^H A.
inline const C32* singularDirections(const Design& d, const Work& w, int rank) {
  const int b = d.baseChains;
  diagonalise(w.basis, rank, b, b);
  const F32 strongest = energyOf(w.basis, b);
  for (int at = 0; at < rank * b; at += b) {
    const F32 inverse = inverseLength(energyOf(w.basis + at, b), strongest);
    for (int i = 0; i < b; i++) w.spare[at + i] = w.basis[at + i] * inverse;
  }
  return w.spare;
}

// Stage C. The beams N T are the leading right singular vectors of H N N^H, which is the user's
// channel less its parts along the other columns of Q. So each rank carries on from the last.
I32 steerUser(const Design& d, const Work& w, int user, auto b) {
  const int u = d.userChains;
  const bool bySvd = d.method == Method::kRandomizedSvd;
  const C32* const own = w.rows + user * u * d.rowLength();
  const F32 whole = energyOf(own, b);
  for (int j = 0; j < u; j++) std::copy_n(own + j * d.rowLength(), b, w.cleared + j * b);
  I32 found = ~I32{};
  C32* beams = w.beams + user * d.streams * b;
  int removed = 0;
  for (const int rank : d.ranks) {
    const C32* const directions = bySvd && rank ? singularDirections(d, w, rank) : w.basis;
    for (int k = bySvd ? 0 : removed; k < rank; k++) {
      removeDirection(directions + k * b, w.cleared, u, b);
    }
    removed = rank;
    diagonalise(w.cleared, u, b, b);
    for (int at = 0; at < d.streams * b; at += b) {
      const F32 inverse = inverseLength(squaredLength(w.cleared + at, b), whole);
      found &= inverse > 0;
      for (int i = 0; i < b; i++) beams[at + i] = w.cleared[at + i] * inverse;
    }
    beams += d.beamEntries();
  }
  return found;
}

// turbo-hb and hb-bd.
I32 nullingBeams(const Design& d, const Work& w, auto b) {
  const int u = d.userChains, m = d.otherRows();
  if (d.method != Method::kBlockDiagonal && m > 0) {
    adjointProduct(ScalarMatrix::interleaved(d.omega.data(), b).transposed(),
                   columnsOf(w.rows, d.rowLength()), b, d.ranks.back(), m + u,
                   rowsOf(w.sampled, m + u));
  }
  const auto place = [&](int user, int slot) {
    for (int j = 0; j < u; j++) {
      std::copy_n(w.rows + (user * u + j) * d.rowLength(), b, w.others + (slot * u + j) * b);
    }
  };
  for (int user = 1; user < d.users; user++) place(user, user - 1);
  I32 found = ~I32{};
  for (int user = 0; user < d.users; user++) {
    if (user > 0) place(user - 1, user - 1);
    if (d.method == Method::kBlockDiagonal) {
      // A row that is only its user's rounding error is no direction to avoid.
      for (int j = 0; j < m; j++) {
        const C32* const row = w.others + j * b;
        const F32 inverse = inverseLength(squaredLength(row, b), squaredLength(row - j % u * b, b));
        for (int i = 0; i < b; i++) w.basis[j * b + i] = row[i] * inverse;
      }
      orthonormalise(w.basis, m, b);
    } else if (m > 0) {
      sketchOthers(d, w, user, b);
    }
    if (d.method == Method::kGivensQr) orthonormaliseByGivens(w.basis, d.ranks.back(), b, w.chains);
    found &= steerUser(d, w, user, b);
  }
  return found;
}

// hb-zf and hb-mmse: the top of Q R^-H, for the QR of E^H stacked on √a I. The Gram matrix would
// square the condition number.
inline I32 linearBeams(const Design& d, const Work& w, F32 noise) {
  const int b = d.baseChains, n = d.allStreams();
  std::copy_n(w.served, n * b, w.basis);
  I32 found = factorQr(w.basis, b, n, w.triangle) == n;
  for (int j = 0; j < n; j++) {
    const F32 whole = energyOf(w.served + j / d.streams * d.streams * b, b);
    found &= inverseLength(energyOf(w.served + j * b, b), whole) > 0;
  }
  const int length = d.method == Method::kMmse ? b + n : b;
  if (d.method == Method::kMmse) {
    // Past this the beams are those of the matched filter, to every digit.
    const F32 shift = squareRoot(minimum(noise, splat<F32>(1e10f)) * float(n));
    std::fill_n(w.basis, n * length, C32{});
    for (int j = 0; j < n; j++) {
      std::copy_n(w.served + j * b, b, w.basis + j * length);
      w.basis[j * length + b + j].re = shift;
    }
    factorQr(w.basis, length, n, w.triangle);
  }
  const LaneMatrix r = rowsOf(w.triangle, n);
  for (int j = 0; j < n; j++) w.rates[j] = r(j, j).re > 1e-15f ? 1 / r(j, j).re : F32{};
  C32 *const z = w.gains, *const beam = w.spare;
  for (int stream = 0; stream < n; stream++) {
    for (int j = 0; j < n; j++) {
      C32 sum = fromReal<C32>(splat<F32>(j == stream));
      for (int i = stream; i < j; i++) sum = subtractProduct(sum, conjugate(r(i, j)), z[i]);
      z[j] = sum * w.rates[j];
    }
    // Björck's order of summing Q z, which makes up for Q's lost orthogonality.
    std::fill_n(beam, length, C32{});
    for (int j = n - 1; j >= 0; j--) {
      const C32* const q = w.basis + j * length;
      C32 along = z[j];
      for (int i = 0; i < length; i++) along = subtractProduct(along, conjugate(q[i]), beam[i]);
      for (int i = 0; i < length; i++) beam[i] = addProduct(beam[i], q[i], along);
    }
    for (int i = 0; i < b; i++) {
      w.beams[stream * b + i] = {clampFinite(beam[i].re, 1e16f), clampFinite(beam[i].im, 1e16f)};
    }
  }
  return found;
}

}  // namespace softbit::SOFTBIT_ISA::beamform
