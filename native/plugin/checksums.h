// Tests the CRC-32 of compressed files. GDAL reports a wrong one, but returns the bytes as if they
// were sound, and one flipped bit may have changed all that follow it.
#pragma once

#include <functional>
#include <string>

namespace ceos::plugin {

// Makes a call in which GDAL inflates the end of `path`. Throws Error if its checksum fails.
void checking_crc(const std::string& path, const std::function<void()>& call);

// Throws Error if a local gzip file fails its checksum. That costs little just after GDAL has
// listed the tar in it, as GDAL keeps its places in the last gzip file.
void check_gzip(const std::string& path);

}  // namespace ceos::plugin
