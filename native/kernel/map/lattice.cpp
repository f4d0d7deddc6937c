#include "lattice.h"

#include <algorithm>

namespace ceos::map {
namespace {

constexpr int64_t kMaxNodes = 1024;

struct Weights {
  int64_t first;
  std::array<double, 4> of;
};

// Lagrange's, for the four nodes around `position`, which counts in nodes.
Weights weights_at(double position, int64_t count) {
  if (!std::isfinite(position)) return {0, {kUnknown, 0, 0, 0}};
  const double near = std::clamp(position, -1.0, static_cast<double>(count));
  const int64_t first = std::clamp<int64_t>(static_cast<int64_t>(near) - 1, 0, count - 4);
  const double a = near - static_cast<double>(first), b = a - 1, c = a - 2, d = a - 3;
  const auto carried_on = [beyond = position - near](double p, double q, double r) {
    return p * q * r + beyond * (p * q + q * r + r * p);
  };
  return {first,
          {-carried_on(b, c, d) / 6, carried_on(a, c, d) / 2, -carried_on(a, b, d) / 2,
           carried_on(a, b, c) / 6}};
}

}  // namespace

Box box_of(const Node& sides) {
  return {{sides.at(0).number(), sides.at(1).number()},
          {sides.at(2).number(), sides.at(3).number()}};
}

Lattice::Lattice(const Node& description)
    : box_(box_of(description["box"])),
      across_(description["across"].integer()),
      down_(description["down"].integer()),
      values_(description["values"].numbers()) {
  require(std::min(across_, down_) >= 4 && std::max(across_, down_) <= kMaxNodes, "lattice size");
  const auto nodes = static_cast<size_t>(across_ * down_);
  fields_ = values_.size() / nodes;
  require(fields_ <= kMaxFields && fields_ * nodes == values_.size(), "lattice values");
}

Lattice::Fields Lattice::at(Point place) const {
  const auto along = [](double value, double least, double most, int64_t count) {
    return weights_at((value - least) / (most - least) * static_cast<double>(count - 1), count);
  };
  const Weights x = along(place.x, box_.least.x, box_.most.x, across_);
  const Weights y = along(place.y, box_.least.y, box_.most.y, down_);
  Fields sums{};
  for (size_t row = 0; row < 4; ++row) {
    const auto first =
        static_cast<size_t>((y.first + static_cast<int64_t>(row)) * across_ + x.first);
    const double* node = values_.data() + first * fields_;
    for (size_t column = 0; column < 4; ++column, node += fields_) {
      const double weight = x.of[column] * y.of[row];
      for (size_t field = 0; field < fields_; ++field) sums[field] += weight * node[field];
    }
  }
  return sums;
}

}  // namespace ceos::map
