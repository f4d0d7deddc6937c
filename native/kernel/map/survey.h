// What an open must know of the pixels. registration.h has the questions about images, and this
// the one about a DEM or a geoid, which mapping/terrain/raster.py asks.
#pragma once

#include "host.h"

namespace ceos::map {

// Of a window: its lowest and highest height; the share of its slopes that show the steps of a
// resampling by nearest neighbour; then, for each of the question's points, 0 for a height, 1 for a
// filled void and 2 for a wide one. Where the window has wide voids there follows, for each of its
// cells, whether the voids there are sea.
std::vector<double> survey(const Node& question, Host& host);

}  // namespace ceos::map
