// Exact integrals of an image over polygons, by Green's theorem: with F the sum down each column,
// the integral over a polygon is that of F dx round its edge. Neighbours share an edge, so every
// sample is counted once. One serves one thread.
#pragma once

#include "strip.h"

namespace ceos::map {

struct Integral {
  double sum = 0;
  double area = 0;  // of the valid samples
};

inline Integral operator+(Integral a, Integral b) { return {a.sum + b.sum, a.area + b.area}; }
inline Integral operator-(Integral a, Integral b) { return {a.sum - b.sum, a.area - b.area}; }

// The whole pixels of the strip that a box touches. Says whether there are any.
bool window_of(const Strip& strip, const Box& box, Span& lines, Span& pixels);

class Integrals {
 public:
  // Reads the part of the strip in the box. Says whether there is any.
  bool load(const Strip& strip, const Box& box);
  // The ends may lie anywhere.
  Integral along(Point from, Point to) const;

 private:
  void add_line(const float* values, int64_t line);
  Integral clipped(Point left, Point right) const;
  Integral inside(Point left, Point right) const;
  double walk(const double* table, Point left, Point right) const;

  Point origin_;
  int64_t width_ = 0, height_ = 0;
  std::vector<double> sums_;  // a row more than the lines
  std::vector<double> counts_;
  bool has_gaps_ = false;  // without any, the counts are not kept
};

}  // namespace ceos::map
