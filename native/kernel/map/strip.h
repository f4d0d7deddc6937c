// Lines of an image whose geometry runs smoothly: a scene, a scan, a burst.
// Positions count in its pixels from the image's corner. Thread safety: as safe as its reader.
#pragma once

#include "lattice.h"
#include "pipeline/channels.h"

namespace ceos::map {

// A place on the map, and on the Earth.
struct Target {
  Point cell;
  Vector position;
};

struct Sensor {
  Vector position, forward;
};

// What the phase of complex samples needs. pipeline.py explains the fields.
struct Echo {
  explicit Echo(const Node& description);

  double wavelength = 1;
  bool lines_run_in_range = false, is_conjugate = false;
  Point carrier_slope;
  double carrier = 0, range_band = 1;
};

class Strip {
 public:
  Strip(const Node& description, Host& host);

  // NaN where the model does not reach it. `guess` may be NaN too.
  Point locate(const Target& target, Point guess) const;
  bool has_sensor() const { return model_.fields() == 8; }
  Sensor sensor_at(Point place) const;
  // The metres of range that a pixel spans.
  double sample_depth() const;
  // The whole pixels that a box touches. Says whether there are any.
  bool window_of(const Box& box, Span& lines, Span& pixels) const;

  const Channels channels;
  const Looks looks;
  const Echo echo;
  const Box image;    // the pixels that it has
  const Box reach;    // the cells that they can show, at any height
  const double side;  // 1 looks right, -1 left

 private:
  Point miss(const Target& target, Point place) const;

  // The map's column and row; or the sensor, its direction, the distance ahead and the range.
  Lattice model_;
};

}  // namespace ceos::map
