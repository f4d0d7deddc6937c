// Where lines of samples come from: CEOS records, or a raster that another library decodes.
#pragma once

#include <vector>

#include "basics.h"

namespace ceos {

constexpr bool kHostIsBigEndian = CEOS_BIG_ENDIAN;

// Takes the lines of a visit in order. `index` counts within the visit.
class LineSink {
 public:
  virtual ~LineSink() = default;
  virtual std::byte* place(size_t index) = 0;
  virtual void filled(size_t index, bool lost) = 0;
};

struct Visit {
  std::vector<int64_t> lines;  // ascending; repeats are allowed
  Span columns;
  bool wants_lost_flags = false;
  int threads = 1;  // for a source that is not concurrent, but has work of its own to share out
};

class Source {
 public:
  Source(int64_t width, int64_t height, Sample sample, bool big_endian);
  virtual ~Source() = default;

  int64_t width() const { return width_; }
  int64_t height() const { return height_; }
  Sample sample() const { return sample_; }
  bool needs_swap() const { return needs_swap_; }

  // Whether several threads may visit at once.
  virtual bool concurrent() const { return false; }
  // False only where it is known, at little cost, that no line is flagged as lost.
  virtual bool may_have_lost_lines() const { return false; }
  // A visit goes in groups of this many lines. It may place all of a group before it fills any.
  virtual size_t lines_at_once(Span /*columns*/) const { return 1; }
  // Copies each line's samples, in the source's byte order, to the sink.
  virtual void visit(const Visit& visit, LineSink& sink) const = 0;

 private:
  int64_t width_;
  int64_t height_;
  Sample sample_;
  bool needs_swap_;
};

// A source whose decoder fills whole rectangles, in native byte order.
class DecodedSource : public Source {
 public:
  DecodedSource(int64_t width, int64_t height, Sample sample);
  void visit(const Visit& visit, LineSink& sink) const final;

 private:
  virtual void decode(Span lines, Span columns, std::byte* into) const = 0;
};

// In native byte order. Complex samples become 0.
void fill_samples(Sample sample, double value, int64_t count, std::byte* into);

// The most that one coalesced read or one decoded rectangle holds, unless a single line is longer.
constexpr int64_t kBatchBytes = 8 << 20;

}  // namespace ceos
