// Complex samples between the stored ones, by a windowed sinc about the Doppler centroid.
// One serves one thread.
#pragma once

#include "strip.h"

namespace ceos::map {

// Places to be sampled, and what they gave.
struct Points {
  void resize(size_t count);

  std::vector<float> x, y, real, imaginary;
};

class Resampler {
 public:
  // Reads one input under the box. Says whether the strip has any of it.
  bool load(const Strip& strip, size_t input, const Box& box);

  // A place in the image, as `sample` takes it. Beyond what was loaded, the result is 0.
  Point within(Point place) const { return {place.x - origin_.x, place.y - origin_.y}; }
  // The results lack the carrier, which has so many cycles at a place.
  void sample(Points& points, size_t count) const;
  double cycles_at(Point place) const {
    return carrier_.x * (place.x - first_.x) + carrier_.y * (place.y - first_.y);
  }

 private:
  void make_weights(const Echo& echo);

  Point origin_, first_, carrier_, last_;
  int64_t pitch_ = 0;
  std::vector<float> samples_, across_, down_;
  Point bands_;  // that the weights were made for
};

}  // namespace ceos::map
