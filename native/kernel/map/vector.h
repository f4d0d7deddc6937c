// Vectors in space, and the ellipsoid.
#pragma once

#include <cmath>
#include <limits>

namespace ceos::map {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
// Of the ground, above the ellipsoid. rpc.py holds the same figures.
constexpr double kLowest = -500, kHighest = 9000;

struct Point {
  double x = 0, y = 0;
};

struct Vector {
  double x = 0, y = 0, z = 0;
};

inline Vector operator+(Vector a, Vector b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vector operator-(Vector a, Vector b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Vector operator*(Vector a, double k) { return {a.x * k, a.y * k, a.z * k}; }
inline double dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline double length(Vector a) { return std::sqrt(dot(a, a)); }
inline Vector unit(Vector a) { return a * (1 / length(a)); }
inline Vector cross(Vector a, Vector b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

inline double catmull_rom(double a, double b, double c, double d, double t) {
  return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
}

// The point of GRS 80 that has this normal.
inline Vector on_ellipsoid(Vector up) {
  constexpr double kSemiMajor = 6378137, kEccentricitySquared = 0.00669438002290;
  const double radius = kSemiMajor / std::sqrt(1 - kEccentricitySquared * up.z * up.z);
  return {radius * up.x, radius * up.y, radius * (1 - kEccentricitySquared) * up.z};
}

// The bounds of the points that it has been given. NaN is passed over.
struct Box {
  Point least{HUGE_VAL, HUGE_VAL}, most{-HUGE_VAL, -HUGE_VAL};

  void include(Point p) {
    least = {p.x < least.x ? p.x : least.x, p.y < least.y ? p.y : least.y};
    most = {p.x > most.x ? p.x : most.x, p.y > most.y ? p.y : most.y};
  }
  bool meets(const Box& other) const {
    return least.x < other.most.x && other.least.x < most.x && least.y < other.most.y &&
           other.least.y < most.y;
  }
  bool holds(Point p) const {
    return p.x >= least.x && p.x < most.x && p.y >= least.y && p.y < most.y;
  }
  Point middle() const { return {(least.x + most.x) / 2, (least.y + most.y) / 2}; }
  Box grown(double by) const { return {{least.x - by, least.y - by}, {most.x + by, most.y + by}}; }
};

}  // namespace ceos::map
