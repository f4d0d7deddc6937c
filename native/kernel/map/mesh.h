// A square of vertices on the map, draped over the DEM and projected into an image.
// The sensor model is solved at every few vertices and at three heights, and interpolated between:
// at 500 m apart that costs 2 cm. One serves one thread.
#pragma once

#include "site.h"

namespace ceos::map {

// A facet's area as the sensor sees it and in the slant plane, both times the range. The first is
// negative where it faces away, and the second where it leans over towards the sensor.
struct Facet {
  double lit, slant;
  Vector normal, toward;
};

class Mesh {
 public:
  void drape(const Plan& plan, const Site& site, Point first, double step, int64_t side);
  // Gives the bounds of the vertices in the strip's image.
  Box project(const Strip& strip);

  // Vertices count row by row. A facet goes by its first vertex.
  Point place(size_t vertex) const { return places_[vertex]; }
  double height(size_t facet) const {
    const double* h = &heights_[facet];
    return (h[0] + h[1] + h[side_] + h[side_ + 1]) / 4;
  }
  // The heights of its corners, as one set of flags.
  enum Doubt : uint8_t { kGuessed = 1, kNoHeight = 2 };
  int doubts(size_t facet) const {
    const uint8_t* v = &voids_[facet];
    return v[0] | v[1] | v[side_] | v[side_ + 1];
  }
  bool lacks_height(size_t vertex) const { return voids_[vertex] & kNoHeight; }
  double sea_level() const { return sea_level_; }
  // Makes ready for the facets of a row.
  void enter_row(size_t row);
  Facet facet(size_t row, size_t column) const;

 private:
  // What changes too slowly to be interpolated between nodes.
  struct View {
    Frame frame;
    Vector forward;  // scaled for the squint, and turned for the look side
  };

  Point node(size_t index) const;
  void expand(const std::vector<double>& field, double row, std::vector<double>& into) const;
  void read_heights(const Site& site);

  const Plan* plan_ = nullptr;
  Point first_;
  double step_ = 0;
  size_t side_ = 0, stride_ = 0, nodes_ = 0;
  double middle_height_ = 0, height_span_ = 1, sea_level_ = 0;
  std::vector<double> heights_;
  std::vector<uint8_t> voids_;
  std::vector<Point> places_;
  std::vector<View> views_;
  std::vector<size_t> node_before_;
  std::array<std::vector<double>, 6> fields_, rows_;
  std::array<std::vector<double>, 3> sensors_, sensor_rows_;
};

inline Facet Mesh::facet(size_t row, size_t column) const {
  const size_t first = row * side_ + column;
  const View& view = views_[node_before_[row] * nodes_ + node_before_[column]];
  const double* h = &heights_[first];
  const double rise = h[side_ + 1] - h[0], twist = h[1] - h[side_];
  const double run = 0.5 / step_;
  const double along = (rise + twist) * run / view.frame.row_step;
  const double across =
      ((rise - twist) * run - along * view.frame.down_step.x) / view.frame.down_step.y;
  const Vector normal{-along, -across, 1};
  const Vector toward{sensor_rows_[0][column], sensor_rows_[1][column],
                      sensor_rows_[2][column] - height(first)};
  return {dot(normal, toward), dot(normal, cross(view.forward, toward)), normal, toward};
}

}  // namespace ceos::map
