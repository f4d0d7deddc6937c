// The Fourier transform of a small square, whose side is a power of two.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace ceos {

class Square {
 public:
  explicit Square(size_t length) : side(length), real(side * side), imaginary(real) {
    for (size_t i = 0; i < side / 2; ++i) {
      const double angle = -6.283185307179586 * static_cast<double>(i) / static_cast<double>(side);
      turns_.push_back({static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle))});
    }
  }

  // The spectrum lies transposed, which the way back undoes.
  void transform() {
    down_columns();
    for (auto* part : {&real, &imaginary}) {
      for (size_t y = 0; y < side; ++y) {
        for (size_t x = 0; x < y; ++x) std::swap((*part)[y * side + x], (*part)[x * side + y]);
      }
    }
    down_columns();
  }

  // It leaves the values side * side times too large.
  void transform_back() {
    real.swap(imaginary);
    transform();
    real.swap(imaginary);
  }

  const size_t side;
  std::vector<float> real, imaginary;

 private:
  // All columns at once, which vectorises.
  void down_columns() {
    for (size_t i = 1, j = 0; i < side; ++i) {
      for (size_t bit = side / 2; !((j ^= bit) & bit);) bit /= 2;
      for (auto* part : {&real, &imaginary}) {
        if (i < j)
          std::swap_ranges(part->data() + i * side, part->data() + (i + 1) * side,
                           part->data() + j * side);
      }
    }
    for (size_t half = 1; half < side; half *= 2) {
      for (size_t row = 0; row < side; ++row) {
        if (row & half) continue;
        butterfly(&real[row * side], &imaginary[row * side], &real[(row + half) * side],
                  &imaginary[(row + half) * side], turns_[row % half * (side / 2 / half)]);
      }
    }
  }

  void butterfly(float* __restrict a, float* __restrict b, float* __restrict c, float* __restrict d,
                 std::pair<float, float> turn) const {
    for (size_t x = 0, end = side; x < end; ++x) {
      const float re = c[x] * turn.first - d[x] * turn.second,
                  im = c[x] * turn.second + d[x] * turn.first;
      c[x] = a[x] - re, d[x] = b[x] - im;
      a[x] += re, b[x] += im;
    }
  }

  std::vector<std::pair<float, float>> turns_;
};

}  // namespace ceos
