// The planes of a north-up map. A tile's geometry is worked out once, for all of them.
#pragma once

#include "painter.h"

namespace ceos::map {

class MapPlanes final : public Planes {
 public:
  MapPlanes(const Node& description, Host& host);

 private:
  Tiles make(const std::vector<Place>& places, int threads) const override;
  std::shared_ptr<Painter> borrow_painter() const;

  struct Idle {
    std::mutex lock;
    std::vector<std::unique_ptr<Painter>> painters;
  };

  const Plan plan_;
  PerProcess<Idle> idle_;
};

}  // namespace ceos::map
