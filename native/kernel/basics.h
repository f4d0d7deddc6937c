// The kernel's vocabulary. The kernel knows neither GDAL, Python nor any mission.
// Every failure is a ceos::Error whose text is fit to show to a user.
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>

#include "platform/compiler.h"

namespace ceos {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Lines or pixels along one side. It bounds every scratch buffer; limits.py holds the same figure.
constexpr int64_t kMaxSide = 2'000'000;

enum class Sample { UInt8, UInt16, Int16, Float32, CFloat32 };

constexpr int64_t size_of(Sample sample) {
  switch (sample) {
    case Sample::UInt8: return 1;
    case Sample::UInt16:
    case Sample::Int16: return 2;
    case Sample::Float32: return 4;
    case Sample::CFloat32: return 8;
  }
  return 0;
}

template <class Value>
Value named(const std::string& name, const char* what,
            std::initializer_list<std::pair<const char*, Value>> table) {
  for (const auto& [own, value] : table) {
    if (name == own) return value;
  }
  throw Error(std::string("unknown ") + what + " '" + name + "'");
}

inline Sample sample_named(const std::string& name) {
  return named<Sample>(name, "sample type",
                       {{"uint8", Sample::UInt8},
                        {"uint16", Sample::UInt16},
                        {"int16", Sample::Int16},
                        {"float32", Sample::Float32},
                        {"complex64", Sample::CFloat32}});
}

// The half-open range [begin, end).
struct Span {
  int64_t begin = 0;
  int64_t end = 0;
  int64_t size() const { return end - begin; }
};

// Its size is 0 or less where they share nothing.
inline Span common(Span a, Span b) {
  return {a.begin > b.begin ? a.begin : b.begin, a.end < b.end ? a.end : b.end};
}

inline int64_t floor_divided(int64_t index, int64_t by) { return index / by - (index % by < 0); }

inline void require(bool holds, const char* what) {
  if (!holds) throw Error(std::string("invalid read request: ") + what);
}

inline void require_size(int64_t width, int64_t height) {
  require(width > 0 && width <= kMaxSide && height > 0 && height <= kMaxSide, "raster size");
}

}  // namespace ceos
