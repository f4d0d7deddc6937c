// Profiles of the DEM along the beam, which give layover, shadow and the ground that is lit.
// Ground is in shadow where nearer ground is seen at a greater angle from the nadir, and in layover
// where nearer ground has a greater range, or farther ground a smaller one. One serves one thread.
#pragma once

#include "mesh.h"

namespace ceos::map {

class Horizon {
 public:
  // Metres along the beam's axis and across it, from the middle of the tile.
  struct Seen {
    float range, angle;
  };

  struct Limits {
    float angle_before;
    float range_before, range_after;  // of ground that leans over
  };

  // It traces the profiles unless the ground is too gentle for layover and shadow.
  void start(const Plan& plan, const Site& site, const Sighting& sighting);
  // Traces them, if that was not done.
  void trace();

  bool is_clear() const { return is_clear_; }
  Class class_of(Point cell, double height) const {
    return is_clear_ ? kValid : classify(cell, height);
  }

  // Once they are traced. A row of the mesh is a profile.
  Mesh& mesh() { return mesh_; }
  const std::vector<Seen>& points() const { return points_; }
  const std::vector<Limits>& limits() const { return limits_; }
  const Beam& beam() const { return sighting_->beam; }
  Seen seen(double distance, double height) const;
  double step() const { return step_; }    // metres
  double range() const { return range_; }  // to the middle of the tile

 private:
  bool trace_profile(size_t profile);
  Class classify(Point cell, double height) const;

  const Plan* plan_ = nullptr;
  const Site* site_ = nullptr;
  const Sighting* sighting_ = nullptr;
  Mesh mesh_;
  Point first_;
  double step_ = 0, margin_ = 0, range_ = 0, sine_ = 0, cosine_ = 0;
  size_t length_ = 0, count_ = 0;
  bool is_gentle_ = true, is_clear_ = true, is_traced_ = false;
  std::vector<Seen> points_;  // profile by profile
  std::vector<Limits> limits_;
};

}  // namespace ceos::map
