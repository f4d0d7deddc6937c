// Other planes, with some of them filtered. A result of a new name adds a plane.
#pragma once

#include "planes.h"

namespace ceos {

class FilteredPlanes final : public Planes {
 public:
  FilteredPlanes(const Node& description, std::shared_ptr<const Planes> inner);

 private:
  enum class Method { Boxcar, RefinedLee, Goldstein };

  // Planes that are filtered with the same weights.
  struct Group {
    std::vector<size_t> planes, powers, results;
  };

  Tiles make(const std::vector<Place>& places, int threads) const override;
  Tile filtered(Place place, const Block& block) const;

  const std::shared_ptr<const Planes> inner_;
  const Method method_;
  const int64_t margin_;
  const double looks_;
  std::vector<Group> groups_;
};

}  // namespace ceos
