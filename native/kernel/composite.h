// Sources that are made of others.
#pragma once

#include <memory>

#include "source.h"

namespace ceos {

// Pieces of one type side by side: the segments of a file, or the tiles of a mosaic.
// Where there is none, samples have the value `fill`. Where pieces overlap, the later one lies on
// top, except where it holds that value itself.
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

  // Copies those of `count` samples that are not fill.
  void overlay(const std::byte* samples, int64_t count, std::byte* into) const;

  std::vector<Piece> pieces_;
  double fill_;
  bool concurrent_ = true;
};

// Amplitudes of sigma nought as those of gamma or beta nought, by a raster of the cosines of the
// incidence angle, whatever their sign. Or the angle itself. A cosine of 0 gives NaN.
class AngledSource final : public DecodedSource {
 public:
  enum class Use { Gamma, Beta, Degrees };
  AngledSource(std::shared_ptr<const Source> amplitudes, std::shared_ptr<const Source> cosines,
               Use use);

  bool concurrent() const override { return amplitudes_->concurrent() && cosines_->concurrent(); }

 private:
  void decode(Span lines, Span columns, std::byte* into) const override;

  std::shared_ptr<const Source> amplitudes_, cosines_;
  Use use_;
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
