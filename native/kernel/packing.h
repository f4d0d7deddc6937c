// The steps of writing a Cloud Optimized GeoTIFF that touch every value. export/cog.py does the
// rest.
#pragma once

#include "basics.h"

namespace ceos {

// Rows of floats as TIFF's predictor 3 has them: the bytes in planes from
// the most significant, each less the one `samples` before it. `count` floats make a row.
void predict_floats(const float* values, int64_t rows, int64_t count, int64_t samples,
                    uint8_t* out);

// Sums cells of 2 x 2 of two lines, of which the second may be null. Along an odd side the one
// narrow cell lies in the middle, so the half covers the same ground. With `counts`, the lines are
// values: NaN stays out, and `counts` gets how many were summed.
void halve_lines(const float* upper, const float* lower, int64_t width, float* sums, float* counts);

}  // namespace ceos
