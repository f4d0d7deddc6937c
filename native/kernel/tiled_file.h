// A file that is made up as it is read: a header, then the tiles of one plane after another.
// clients/vsiceos writes the header, which makes it a TIFF. Thread safety: as safe as its readers.
#pragma once

#include "reader.h"
#include "sampling.h"

namespace ceos {

// A band, an overview of one, or a mask. Several bands of one type lie pixel by pixel.
struct Plane {
  std::vector<Reader> readers;
  Axis across, down;
  int64_t tile_width, tile_height;
};

// Reads as 0 in the lines that are lost in any of the bands, and as 255 elsewhere.
Reader line_mask_of(const std::vector<Reader>& bands);

class TiledFile {
 public:
  // The tile that one reader last read a part of.
  struct Buffer {
    int64_t start = -1;
    std::vector<std::byte> bytes;
  };

  TiledFile(std::string header, std::vector<Plane> planes);

  int64_t size() const { return starts_.back(); }
  // Falls short only at the end of the file.
  int64_t read_at(int64_t offset, int64_t count, std::byte* into, Buffer& buffer,
                  int threads) const;

 private:
  std::string header_;
  std::vector<Plane> planes_;
  std::vector<int64_t> starts_;  // of each plane, and the end
};

}  // namespace ceos
