// For each sample of an image, the lit area of all the ground that echoes in it, as the sensor
// sees that ground, per area of the slant plane (Small 2011). One serves one thread.
#pragma once

#include "edges.h"
#include "horizon.h"

namespace ceos::map {

class LitArea {
 public:
  // A value for every sample of the window, until the next call.
  const float* render(const Plan& plan, const Strip& strip, const Window& window, Horizon& horizon);

 private:
  // A profile in the image, and how much of the beam each stretch of it takes.
  struct Profile {
    std::vector<Point> places;
    std::vector<double> lit;
  };

  void follow(Horizon& horizon, size_t row, Profile& into) const;
  void spread(const Profile& upper, const Profile& lower);

  Window window_;
  double scale_ = 0, scale_slope_ = 0;  // pixels per square metre of the slant plane, by range
  Profile profiles_[2];
  std::vector<double> above_;  // the density just over the upper profile
  std::vector<double> table_, sums_;
  std::vector<float> values_;
};

}  // namespace ceos::map
