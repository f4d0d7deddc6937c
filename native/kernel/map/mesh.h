// Rows of vertices on the map, draped over the DEM and projected into an image.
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
  // In cells of the map.
  struct Shape {
    Point first, along, down;
    size_t columns, rows;  // of vertices
    size_t stride;         // vertices between the nodes

    Point at(double column, double row) const {
      return {first.x + column * along.x + row * down.x, first.y + column * along.y + row * down.y};
    }
  };

  // The heights of a facet's corners, as one set of flags.
  enum Doubt : uint8_t { kGuessed = 1, kNoHeight = 2 };

  void drape(const Plan& plan, const Site& site, const Shape& shape) {
    drape(plan, site, site.dem, shape);
  }
  void drape(const Plan& plan, const Site& site, const ReliefPatch& dem, const Shape& shape);
  // Gives the bounds of the vertices in the strip's image.
  Box project(const Strip& strip);
  // The distance of each vertex from the sensor when it saw that place, to well under a millimetre.
  // `bounds` hold the places that matter.
  void measure(const Strip& strip, const Box& bounds, std::vector<double>& ranges) const;

  const Shape& shape() const { return shape_; }
  // Vertices count row by row. A facet goes by its first vertex.
  const std::vector<Point>& places() const { return places_; }
  double height_at(size_t vertex) const { return heights_[vertex]; }
  double height(size_t facet) const {
    const double* h = &heights_[facet];
    return (h[0] + h[1] + h[shape_.columns] + h[shape_.columns + 1]) / 4;
  }
  int doubts(size_t facet) const {
    const uint8_t* v = &voids_[facet];
    return v[0] | v[1] | v[shape_.columns] | v[shape_.columns + 1];
  }
  bool lacks_height(size_t vertex) const { return voids_[vertex] & kNoHeight; }
  double middle_height() const { return middle_height_; }

  // The rest is for a mesh of squares along the map's axes, once it is projected.
  void face(const Strip& strip);
  void enter_row(size_t row);
  Facet facet(size_t row, size_t column) const;
  // East, north and up, of a direction at a facet.
  Vector on_compass(size_t row, size_t column, Vector direction) const;

 private:
  // What changes too slowly to be interpolated between nodes.
  struct View {
    Frame frame;
    Vector forward;  // scaled for the squint, and turned for the look side
    Vector east;
  };

  Point node(size_t index) const;
  const View& view(size_t row, size_t column) const {
    return views_[node_before_[row] * across_ + node_before_[column]];
  }
  void expand(const std::vector<double>& field, double row, std::vector<double>& into) const;
  void read_heights(const Site& site, const ReliefPatch& dem);

  const Plan* plan_ = nullptr;
  Shape shape_{};
  size_t across_ = 0, down_ = 0;  // nodes
  double middle_height_ = 0, height_span_ = 1;
  std::vector<double> heights_;
  std::vector<uint8_t> voids_;
  std::vector<Point> places_;
  std::vector<View> views_;
  std::vector<size_t> node_before_;
  std::array<std::vector<double>, 6> fields_, rows_;
  std::array<std::vector<double>, 3> sensors_, sensor_rows_;
};

inline Facet Mesh::facet(size_t row, size_t column) const {
  const size_t side = shape_.columns, first = row * side + column;
  const View& own = view(row, column);
  const double* h = &heights_[first];
  const double rise = h[side + 1] - h[0], twist = h[1] - h[side];
  const double run = 0.5 / shape_.along.x;
  const double along = (rise + twist) * run / own.frame.row_step;
  const double across =
      ((rise - twist) * run - along * own.frame.down_step.x) / own.frame.down_step.y;
  const Vector normal{-along, -across, 1};
  const Vector toward{sensor_rows_[0][column], sensor_rows_[1][column],
                      sensor_rows_[2][column] - height(first)};
  return {dot(normal, toward), dot(normal, cross(own.forward, toward)), normal, toward};
}

}  // namespace ceos::map
