// Layover and shadow that other ground causes, from profiles of the DEM along the beam.
// Ground is in shadow where nearer ground is seen at a greater angle from the nadir, and in layover
// where nearer ground has a greater range, or farther ground a smaller one. One serves one thread.
#pragma once

#include "site.h"

namespace ceos::map {

class Horizon {
 public:
  // The profiles are as far apart as the DEM's pixels, or as `finest` metres if that is more.
  void trace(const Site& site, double finest);

  // Heights are the DEM's own.
  Class class_of(Point cell, double height) const;
  // The lit area of all ground at this range, seen from the sensor, per area of the slant plane.
  double illumination(Point cell, double height);

 private:
  // Metres along the beam's axis and across it, from the middle of the tile.
  struct Seen {
    float range, angle;
  };
  struct Limits {
    float angle_before;
    float range_before, range_after;  // of ground that leans over
  };

  Seen seen(double distance, double height) const;
  bool trace_profile(size_t profile, const ReliefPatch& dem);
  std::vector<double> lit_up_to_each_range(size_t profile) const;

  Beam beam_;
  Point first_;
  double step_ = 0, margin_ = 0, range_ = 0, sine_ = 0, cosine_ = 0;
  size_t length_ = 0, count_ = 0;
  bool is_clear_ = true;
  double least_range_ = 0, most_range_ = 0;
  std::vector<Seen> points_;  // profile by profile
  std::vector<Limits> limits_;
  std::vector<std::vector<double>> lit_;
};

}  // namespace ceos::map
