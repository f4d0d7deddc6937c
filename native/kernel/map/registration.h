// What an open must measure in complex images. mapping/echoes.py and mapping/pairs.py ask.
#pragma once

#include "host.h"

namespace ceos::map {

// For each of the question's windows: the sum of the unit phasors from each sample to the next in
// azimuth, as two numbers, and their count.
std::vector<double> measure_centroids(const Node& question, Host& host);

// For each of the question's cells: how many pixels and lines further on the second date shows the
// ground than its orbit says, and the height of the correlation's peak, which is 0 if there is
// none.
std::vector<double> measure_offsets(const Node& question, Host& host);

}  // namespace ceos::map
