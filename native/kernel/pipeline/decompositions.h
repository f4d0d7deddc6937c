// Polarimetric decompositions of mean matrices, as rules of finish.h.
#pragma once

#include <cstdint>

namespace ceos {

// Of T3 (Cloude and Pottier 1997). Alpha is in degrees.
void entropy_anisotropy_alpha(const float* const* t3, int64_t count, float* const* outputs);

void entropy_alpha(const float* const* c2, int64_t count, float* const* outputs);

// Surface, double bounce, volume and helix, after a rotation (Yamaguchi and others 2011).
void yamaguchi(const float* const* t3, int64_t count, float* const* outputs);

}  // namespace ceos
