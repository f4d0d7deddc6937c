// Reads what a source stores, unchanged but for byte order. Each cell gives its first sample.
#pragma once

#include "request.h"
#include "source.h"

namespace ceos {

void read_stored(const Source& source, const Request& request);

// One byte a value: 0 in lines that any source flags as lost, 255 elsewhere. No sample is read.
void read_line_mask(const std::vector<const Source*>& sources, const Request& request);

}  // namespace ceos
