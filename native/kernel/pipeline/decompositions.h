// Polarimetric decompositions of mean matrices, as rules of finish.h.
#pragma once

#include <cstdint>

namespace ceos {

// Of T3 (Cloude and Pottier 1997). Alpha is in degrees.
void entropy_anisotropy_alpha(const float* const* t3, int64_t count, float* const* outputs);

void entropy_alpha(const float* const* c2, int64_t count, float* const* outputs);

// Surface, double bounce, volume and helix, after a rotation (Yamaguchi and others 2011).
// The rotation is the one, of up to 45 degrees, that leaves the least power in T33.
void yamaguchi(const float* const* t3, int64_t count, float* const* outputs);

// The same with PolSARpro's rotation, atan(2 Re T23 / (T22 - T33)) / 4, which is at most 22.5
// degrees. Where T33 exceeds T22, that leaves the most power in T33.
void y4r(const float* const* t3, int64_t count, float* const* outputs);

}  // namespace ceos
