#include "decompositions.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace ceos {
namespace {

constexpr double kPi = 3.141592653589793;
constexpr double kSame = 1e-7;  // of the span: single precision tells no nearer eigenvalues apart

struct Complex {
  double re, im;
  double norm() const { return re * re + im * im; }
};

// Scaled to a span of 1.
struct Matrix {
  Matrix(const float* const* in, int64_t i) : span(double{in[0][i]} + in[5][i] + in[8][i]) {
    const auto at = [&, scale = 1 / span](int plane) { return in[plane][i] * scale; };
    t11 = at(0), t22 = at(5), t33 = at(8);
    t12 = {at(1), at(2)}, t13 = {at(3), at(4)}, t23 = {at(6), at(7)};
  }
  double span, t11, t22, t33;
  Complex t12, t13, t23;
};

bool has_data(double span, float* const* out, int outputs, int64_t i) {
  for (int k = 0; k < outputs; ++k) out[k][i] = std::numeric_limits<float>::quiet_NaN();
  return span > 0 && std::isfinite(span);
}

double entropy_term(double share) {
  return share > 1e-30 ? -share * std::log(static_cast<float>(share)) : 0;
}

// From the squared first part of a unit eigenvector.
double alpha_of(double part) {
  return std::acos(static_cast<float>(std::sqrt(std::clamp(part, 0.0, 1.0)))) * (180 / kPi);
}

// The roots of the characteristic cubic, from the largest.
std::array<double, 3> eigenvalues(const Matrix& m) {
  const double a = m.t11 - 1. / 3, b = m.t22 - 1. / 3, c = m.t33 - 1. / 3;
  const double size =
      std::sqrt((a * a + b * b + c * c + 2 * (m.t12.norm() + m.t13.norm() + m.t23.norm())) / 6);
  const double cycle = (m.t12.re * m.t23.re - m.t12.im * m.t23.im) * m.t13.re +
                       (m.t12.re * m.t23.im + m.t12.im * m.t23.re) * m.t13.im;
  const double determinant =
      a * b * c + 2 * cycle - a * m.t23.norm() - b * m.t13.norm() - c * m.t12.norm();
  const double cosine =
      size > 0
          ? std::cos(std::acos(std::clamp(determinant / (2 * size * size * size), -1.0, 1.0)) / 3)
          : 1;
  const double first = 1. / 3 + 2 * size * cosine,
               gap = size * std::sqrt(3 * (1 - cosine * cosine));
  return {first, (1 - first) / 2 + gap, (1 - first) / 2 - gap};
}

// `turn_of` gives twice the angle of the matrix's rotation about the line of sight, in radians.
template <class Turn>
void four_components(const float* const* t3, int64_t count, float* const* out, Turn turn_of) {
  constexpr double kTwoDecibels = 1.5848931924611136;
  for (int64_t i = 0; i < count; ++i) {
    const Matrix m(t3, i);
    if (!has_data(m.span, out, 4, i)) continue;
    const double turn = turn_of(m), c = std::cos(turn), s = std::sin(turn);
    const double t33 = std::max(0.0, s * s * m.t22 + c * c * m.t33 - 2 * s * c * m.t23.re);
    const Complex t12{c * m.t12.re + s * m.t13.re, c * m.t12.im + s * m.t13.im};
    const Complex t13{c * m.t13.re - s * m.t12.re, c * m.t13.im - s * m.t12.im};
    const double hh = 1 - t33 + 2 * t12.re, vv = 1 - t33 - 2 * t12.re;
    const int lean = (vv > kTwoDecibels * hh) - (hh > kTwoDecibels * vv);
    double helix = std::min(2 * std::abs(m.t23.im), 1.0);
    if (helix > 2 * t33 + kSame) helix = 0;
    const double volume = std::clamp((lean ? 15. / 4 : 4) * (t33 - helix / 2), 0.0, 1 - helix);
    const double rest = 1 - volume - helix, odd = m.t11 - volume / 2, even = rest - odd;
    const double shared = Complex{t12.re + t13.re + lean * volume / 6, t12.im + t13.im}.norm();
    const double moved = shared == 0 ? 0 : 2 * m.t11 + helix > 1 ? shared / odd : -shared / even;
    const double surface = rest > 0 ? std::clamp(odd + moved, 0.0, rest) : 0;
    const double powers[] = {surface, std::max(rest - surface, 0.0), volume, helix};
    for (int k = 0; k < 4; ++k) out[k][i] = static_cast<float>(powers[k] * m.span);
  }
}

}  // namespace

void entropy_anisotropy_alpha(const float* const* t3, int64_t count, float* const* out) {
  for (int64_t i = 0; i < count; ++i) {
    const Matrix m(t3, i);
    if (!has_data(m.span, out, 3, i)) continue;
    const auto [first, second, third] = eigenvalues(m);
    // An eigenvector's first part follows from the eigenvalues and a minor.
    const auto part = [&](double own, double other, double another) {
      return ((m.t22 - own) * (m.t33 - own) - m.t23.norm()) / ((own - other) * (own - another));
    };
    double of_third = second - third > kSame ? part(third, first, second) : 0;
    const double of_first = first - second > kSame ? part(first, second, third) : 1 - of_third;
    of_third = std::min(of_third, 1 - of_first);
    const double p2 = std::max(second, 0.0), p3 = std::max(third, 0.0);
    out[0][i] = static_cast<float>(std::clamp(
        (entropy_term(first) + entropy_term(p2) + entropy_term(p3)) / std::log(3.0), 0.0, 1.0));
    out[1][i] = static_cast<float>(p2 + p3 > kSame ? (p2 - p3) / (p2 + p3) : 0);
    out[2][i] =
        static_cast<float>(first * alpha_of(of_first) + p2 * alpha_of(1 - of_first - of_third) +
                           p3 * alpha_of(of_third));
  }
}

void entropy_alpha(const float* const* c2, int64_t count, float* const* out) {
  for (int64_t i = 0; i < count; ++i) {
    const double span = double{c2[0][i]} + c2[3][i];
    if (!has_data(span, out, 2, i)) continue;
    const double lead = (double{c2[0][i]} - c2[3][i]) / span;
    const double gap =
        std::sqrt(lead * lead + 4 * Complex{c2[1][i] / span, c2[2][i] / span}.norm());
    const double first = std::min((1 + gap) / 2, 1.0),
                 alpha = alpha_of(gap > 0 ? (1 + lead / gap) / 2 : 1);
    out[0][i] = static_cast<float>((entropy_term(first) + entropy_term(1 - first)) / std::log(2.0));
    out[1][i] = static_cast<float>(first * alpha + (1 - first) * (90 - alpha));
  }
}

void yamaguchi(const float* const* t3, int64_t count, float* const* out) {
  four_components(t3, count, out,
                  [](const Matrix& m) { return std::atan2(2 * m.t23.re, m.t22 - m.t33) / 2; });
}

void y4r(const float* const* t3, int64_t count, float* const* out) {
  four_components(t3, count, out, [](const Matrix& m) {
    return m.t23.re == 0 ? 0 : std::atan(2 * m.t23.re / (m.t22 - m.t33)) / 2;
  });
}

}  // namespace ceos
