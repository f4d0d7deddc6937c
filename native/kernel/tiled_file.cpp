#include "tiled_file.h"

#include <algorithm>
#include <cstring>

#include "stored.h"

namespace ceos {
namespace {

int64_t tiles_along(Axis axis, int64_t side) { return (axis.size + side - 1) / side; }

int64_t tile_bytes(const Plane& plane) {
  return plane.tile_width * plane.tile_height * size_of(plane.readers.at(0).sample) *
         static_cast<int64_t>(plane.readers.size());
}

void fill_tile(const Plane& plane, int64_t index, std::byte* into, int threads) {
  const int64_t per_row = tiles_along(plane.across, plane.tile_width);
  const int64_t left = index % per_row * plane.tile_width,
                top = index / per_row * plane.tile_height;
  const int64_t width = std::min(plane.tile_width, plane.across.size - left);
  const int64_t height = std::min(plane.tile_height, plane.down.size - top);
  const int64_t size = size_of(plane.readers[0].sample),
                pixel = size * static_cast<int64_t>(plane.readers.size());
  if (width < plane.tile_width || height < plane.tile_height) {
    std::memset(into, 0, static_cast<size_t>(tile_bytes(plane)));
  }
  std::vector<const Reader*> bands;
  std::vector<Output> outputs;
  for (const Reader& reader : plane.readers) {
    require(reader.sample == plane.readers[0].sample, "bands of unlike types");
    bands.push_back(&reader);
    outputs.push_back({into, pixel, plane.tile_width * pixel, {}});
    into += size;
  }
  read_together(bands, outputs,
                {whole_pixels(plane.down, top, height),
                 whole_pixels(plane.across, left, width),
                 {},
                 threads});
}

}  // namespace

Reader line_mask_of(const std::vector<Reader>& bands) {
  Reader mask;
  mask.read = [bands](const Request& request) {
    std::vector<const Source*> sources;
    for (const Reader& band : bands) sources.push_back(band.source.get());
    read_line_mask(sources, request);
  };
  for (const Reader& band : bands) require(band.source != nullptr, "a mask of no source");
  return mask;
}

TiledFile::TiledFile(std::string header, std::vector<Plane> planes)
    : header_(std::move(header)),
      planes_(std::move(planes)),
      starts_{static_cast<int64_t>(header_.size())} {
  for (const Plane& plane : planes_) {
    require_size(plane.across.size, plane.down.size);
    require_size(plane.tile_width, plane.tile_height);
    starts_.push_back(starts_.back() + tile_bytes(plane) *
                                           tiles_along(plane.across, plane.tile_width) *
                                           tiles_along(plane.down, plane.tile_height));
  }
}

int64_t TiledFile::read_at(int64_t offset, int64_t count, std::byte* into, Buffer& buffer,
                           int threads) const {
  require(offset >= 0 && count >= 0, "file offset");
  count = std::clamp<int64_t>(size() - offset, 0, count);
  for (int64_t at = offset, part; at < offset + count; at += part, into += part) {
    part = offset + count - at;
    if (at < starts_[0]) {
      part = std::min(part, starts_[0] - at);
      std::memcpy(into, header_.data() + at, static_cast<size_t>(part));
      continue;
    }
    const auto number = static_cast<size_t>(std::upper_bound(starts_.begin(), starts_.end(), at) -
                                            starts_.begin() - 1);
    const Plane& plane = planes_[number];
    const int64_t bytes = tile_bytes(plane), index = (at - starts_[number]) / bytes;
    const int64_t start = starts_[number] + index * bytes;
    part = std::min(part, start + bytes - at);
    if (part == bytes) {
      fill_tile(plane, index, into, threads);
      continue;
    }
    if (buffer.start != start) {
      buffer.start = -1;
      buffer.bytes.resize(static_cast<size_t>(bytes));
      fill_tile(plane, index, buffer.bytes.data(), threads);
      buffer.start = start;
    }
    std::memcpy(into, buffer.bytes.data() + (at - start), static_cast<size_t>(part));
  }
  return count;
}

}  // namespace ceos
