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

struct Site {
  Site(const Plan& plan, int64_t row, int64_t column);

  Box cells;
  std::vector<const Strip*> strips;  // those that may show it
  ReliefPatch dem, geoid;
  Beam beam;
  double sample_depth = 0;  // metres of range
  Box surroundings;         // in the beam's metres: all the ground that can hide it or lie over it
};

}  // namespace ceos::map
