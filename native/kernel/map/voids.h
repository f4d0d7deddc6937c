// What becomes of a DEM's voids. Narrow ones are filled from their rim. Of the rest, those whose
// nearest rim is a shore are sea, and the others stay unknown.
#pragma once

#include "height_tiles.h"

namespace ceos::map {

// The height of a void from the ground on both its sides, or NaN where that is over `span` pixels
// apart. `heights` reach at least that far from the place.
float bridged(const float* place, int64_t pitch, int64_t span);

// Which wide voids are sea, in square cells. survey.h works it out.
class Shores {
 public:
  explicit Shores(const Node& description);

  bool is_sea(int64_t row, int64_t column) const;

 private:
  Rectangle window_;
  int64_t cell_ = 1;
  std::string sea_;  // '1' or '0', row by row
};

}  // namespace ceos::map
