// The means of some planes of an image over each facet of a mesh. One serves one thread.
#pragma once

#include "edges.h"
#include "facets.h"

namespace ceos::map {

// A facet that reaches beyond the window, or over samples that are not finite, falls short by so
// much: its means are sums over its whole area.
class Integrals {
 public:
  void start(const Window& window, const Mesh& mesh, const Facets& facets);
  // Adds planes, each a value for every sample of the window. Their lanes count on from the last.
  void add(const std::vector<const float*>& planes);

  size_t lanes() const { return has_gaps_.size(); }
  bool has_gaps(size_t lane) const { return has_gaps_[lane]; }
  // By facet, counted row by row with no last column.
  const float* means(size_t lane) const { return &means_[lane * shares_.size()]; }
  const float* shares() const { return shares_.data(); }  // of each facet, in the window

 private:
  template <size_t Lanes>
  void integrate(const float* const* planes, float* means);
  // Sums a plane over the facet whose first corner is `corner`, from its own samples alone.
  double sum_locally(const float* plane, size_t corner);

  Window window_;
  const Mesh* mesh_ = nullptr;
  const Facets* facets_ = nullptr;
  std::vector<double> table_;  // the lanes of an entry side by side
  std::vector<double> local_table_;
  std::vector<float> means_, shares_;
  std::vector<bool> has_gaps_;
};

}  // namespace ceos::map
