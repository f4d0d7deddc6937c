// What a tile needs of the DEM and the geoid. GDAL's datasets belong to the calling thread, so a
// site is gathered there, and then handed to any other.
#pragma once

#include "plan.h"

namespace ceos::map {

// Metres from the middle of a tile: x away from the sensor, and y along its track.
class Beam {
 public:
  Beam() = default;
  Beam(const Plan& plan, Point centre, const Sensor& sensor);

  Point from_cell(Point cell) const {
    const double x = cell.x - centre_.x, y = cell.y - centre_.y;
    return {x * per_column_.x + y * per_row_.x, x * per_column_.y + y * per_row_.y};
  }
  Point to_cell(Point place) const;
  Point to_dem(Point place) const {
    return {in_dem_.x + place.x * dem_per_x_.x + place.y * dem_per_y_.x,
            in_dem_.y + place.x * dem_per_x_.y + place.y * dem_per_y_.y};
  }
  Box to_dem(const Box& box) const;
  double dem_spacing() const;
  Point dem_step() const { return dem_per_x_; }  // for a metre away from the sensor

  double distance = 0, altitude = 0;  // of the sensor

 private:
  Point centre_, per_column_, per_row_, in_dem_, dem_per_x_, dem_per_y_;
};

// How one take sees the tile.
struct Sighting {
  std::vector<const Strip*> strips, secondary;  // those that may show it
  Beam beam;
  double sample_depth = 0;  // metres of range
  // In the beam's metres: the tile with the ground that shares its samples, and that with all the
  // ground that can hide it or lie over it.
  Box near, surroundings;
};

struct Site {
  Site(const Plan& plan, int64_t row, int64_t column);
  // With no strips: only the heights under some cells.
  Site(const Plan& plan, const Box& box);

  bool is_empty() const;
  bool concurrent() const;

  Box cells;
  std::vector<Sighting> sightings;  // by take
  ReliefPatch dem, geoid;

 private:
  void gather_heights(const Plan& plan, const Box& box);
};

}  // namespace ceos::map
