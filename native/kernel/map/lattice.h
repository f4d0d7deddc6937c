// Smooth fields over a rectangle, given at evenly spaced nodes. geometry/lattice.py makes them.
// Cubic inside and for one interval beyond, then straight, so that it stays tame far outside.
#pragma once

#include <array>

#include "node.h"
#include "vector.h"

namespace ceos::map {

class Lattice {
 public:
  static constexpr size_t kMaxFields = 8;
  using Fields = std::array<double, kMaxFields>;

  explicit Lattice(const Node& description);

  size_t fields() const { return fields_; }
  const Box& box() const { return box_; }
  Fields at(Point place) const;
  Point point_at(Point place) const {
    const Fields found = at(place);
    return {found[0], found[1]};
  }

 private:
  Box box_;
  int64_t across_, down_;
  std::vector<double> values_;  // row by row, the fields of a node together
  size_t fields_ = 0;
};

// From left, top, right and bottom.
Box box_of(const Node& sides);

}  // namespace ceos::map
