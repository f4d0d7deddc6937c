#include "image_planes.h"

#include <algorithm>

namespace ceos {
namespace {

// Wide, because each line of a tile costs a call to the system.
Planes::Layout layout_of(const Node& description) {
  const Looks looks(description["looks"]);
  const int64_t width = description["width"].integer();
  Planes::Layout layout{width,
                        description["height"].integer(),
                        std::min(width, std::max<int64_t>(16, 2048 / looks.across)),
                        std::max<int64_t>(1, 32 / looks.down),
                        0,
                        0,
                        {}};
  for (const Node& name : description["names"].items()) layout.types.push_back({name.text()});
  return layout;
}

}  // namespace

ImagePlanes::ImagePlanes(const Node& description, Host& host)
    : Planes(layout_of(description)),
      channels_(description["channels"], host),
      looks_(description["looks"]) {
  require(channels_.count() == types().size(), "a name for each channel");
}

Planes::Tiles ImagePlanes::make(const std::vector<Place>& places, int threads) const {
  Tiles made(places.size(), empty_tile());
  for_tiles(places.size(), channels_.concurrent() ? threads : 1, [&](size_t n) {
    const Span lines = common(layout().lines_of(places[n]), {0, layout().height});
    const Span pixels = common(layout().columns_of(places[n]), {0, layout().width});
    if (lines.size() <= 0 || pixels.size() <= 0) return;
    const auto tile = std::make_shared<Tile>(*empty_tile());
    made[n] = tile;
    const int64_t cells = lines.size() * pixels.size();
    if (static_cast<size_t>(cells) * sizeof(float) == offset_of(1)) {
      return channels_.read(lines, pixels, looks_, floats_of(*tile, 0));
    }
    std::vector<float> values(static_cast<size_t>(cells) * types().size());
    channels_.read(lines, pixels, looks_, values.data());
    const float* from = values.data();
    for (size_t plane = 0; plane < types().size(); ++plane) {
      for (int64_t line = 0; line < lines.size(); ++line, from += pixels.size()) {
        std::copy_n(from, pixels.size(), floats_of(*tile, plane) + line * layout().tile_width);
      }
    }
  });
  return made;
}

}  // namespace ceos
