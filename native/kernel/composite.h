// Sources that are made of others.
#pragma once

#include <memory>

#include "source.h"

namespace ceos {

// Segments of one width and type, each below the last.
class StackedSource final : public DecodedSource {
 public:
  explicit StackedSource(std::vector<std::shared_ptr<const Source>> segments);

 private:
  void decode(Span lines, Span columns, std::byte* into) const override;

  std::vector<std::shared_ptr<const Source>> segments_;
};

// Real samples as Float32, and NaN wherever a second raster has the value `outside`.
class FramedSource final : public DecodedSource {
 public:
  FramedSource(std::shared_ptr<const Source> values, std::shared_ptr<const Source> guide,
               double outside);

 private:
  void decode(Span lines, Span columns, std::byte* into) const override;

  std::shared_ptr<const Source> values_;
  std::shared_ptr<const Source> guide_;
  double outside_;
};

}  // namespace ceos
