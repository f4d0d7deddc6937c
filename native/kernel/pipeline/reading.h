// Reads bands from planes: the mean of each plane over a cell, and then each band's finish.
#pragma once

#include "finish.h"
#include "planes.h"

namespace ceos {

struct Wanted {
  const Finish* finish;
  Output output;
};

// The request's own output is not used.
void read_planes(const Planes& planes, const std::vector<Wanted>& bands, const Request& request);

}  // namespace ceos
