// Channels on their image's own grid, averaged over the looks.
#pragma once

#include "channels.h"
#include "planes.h"

namespace ceos {

class ImagePlanes final : public Planes {
 public:
  ImagePlanes(const Node& description, Host& host);

 private:
  Tiles make(const std::vector<Place>& places, int threads) const override;

  const Channels channels_;
  const Looks looks_;
};

}  // namespace ceos
