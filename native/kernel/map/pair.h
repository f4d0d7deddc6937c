// The four channels of two dates, with the phase that the orbits and the relief explain taken off.
// Each facet is sampled in both images at least as finely as the first is. One serves one thread.
#pragma once

#include "area_means.h"
#include "resampler.h"

namespace ceos::map {

class PairMeans {
 public:
  // The mesh is projected into the first strip, and is left in the second.
  void add(const Strip& first, const Box& bounds, const std::vector<const Strip*>& seconds,
           Mesh& mesh, const Facets& facets, Tallies& tallies);

 private:
  struct Date {
    Resampler image;
    std::vector<Point> places;
    std::vector<double> ranges;
    Points points;
  };

  struct Patch {
    size_t cell, points;
    double weight;  // of each point
  };

  void add_input(size_t input, const Mesh& mesh, const Facets& facets, Tallies& tallies);
  void lay_points(size_t vertex, size_t side, size_t cell);
  void gather(size_t input, Tallies& tallies);

  Date dates_[2];
  double wavelengths_[2] = {};
  std::vector<float> cycles_;
  std::vector<Patch> patches_;
  size_t count_ = 0;  // of the points that are laid
};

}  // namespace ceos::map
