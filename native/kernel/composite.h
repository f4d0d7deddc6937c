// Sources that are made of others.
#pragma once

#include <memory>

#include "source.h"

namespace ceos {

// Pieces of one type side by side: the segments of a file, or the tiles of a mosaic.
// Where there is none, samples have the value `fill`.
class JoinedSource final : public DecodedSource {
 public:
  struct Piece {
    std::shared_ptr<const Source> source;
    int64_t left, top;
  };

  JoinedSource(int64_t width, int64_t height, Sample sample, std::vector<Piece> pieces,
               double fill);

  bool concurrent() const override { return concurrent_; }

 private:
  void decode(Span lines, Span columns, std::byte* into) const override;

  std::vector<Piece> pieces_;
  double fill_;
  bool concurrent_ = true;
};

// Real samples as Float32, and NaN wherever a second raster has the value `outside`.
class FramedSource final : public DecodedSource {
 public:
  FramedSource(std::shared_ptr<const Source> values, std::shared_ptr<const Source> guide,
               double outside);

  bool concurrent() const override { return values_->concurrent() && guide_->concurrent(); }

 private:
  void decode(Span lines, Span columns, std::byte* into) const override;

  std::shared_ptr<const Source> values_;
  std::shared_ptr<const Source> guide_;
  double outside_;
};

}  // namespace ceos
