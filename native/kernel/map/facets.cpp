#include "facets.h"

#include <cstring>

#include "edges.h"

namespace ceos::map {
namespace {

constexpr float kDegrees = 57.29578f;
// Between facets whose brightness differs by less, the samples that they share cost under 0.05 dB.
constexpr float kEvenContrast = 1.2f;

}  // namespace

Class Facets::Cell::kind() const {
  const int half = std::max(1, (seen + 1) / 2);
  if (shadow >= half) return kShadow;
  if (layover >= half) return kLayover;
  if (lit < kGrazingShare * level) return kGrazing;
  return voids >= half ? kNoDem : kValid;
}

void Facets::start(const Plan& plan) {
  tile_ = static_cast<size_t>(plan.tile);
  split_ = static_cast<size_t>(plan.split);
  has_dem_ = plan.dem.has_value();
  cells.assign(tile_ * tile_, {});
  runs.resize(tile_ * split_);
  weights.resize(runs.size() * runs.size());
  lit.resize(weights.size());
}

void Facets::find_runs(const Strip& strip, const Mesh& mesh) {
  const size_t side = mesh.shape().columns;
  for (size_t row = 0; row < runs.size(); ++row) {
    const auto misses = [&](size_t column) {
      Box box;
      for (const size_t corner : {size_t{0}, size_t{1}, side, side + 1})
        box.include(mesh.places()[row * side + column + corner]);
      return !box.meets(strip.image);
    };
    Run& run = runs[row] = {0, runs.size()};
    while (run.begin < run.end && misses(run.begin)) ++run.begin;
    while (run.begin < run.end && misses(run.end - 1)) --run.end;
  }
}

void Facets::survey(const Take& take, const Strip& strip, Mesh& mesh, const Horizon& horizon) {
  find_runs(strip, mesh);
  const bool is_flattened = take.method == Take::Method::Flattened,
             is_classed = take.needs_horizon();
  const bool has_slopes = is_classed || !take.ground.empty() || (has_dem_ && split_ > 1);
  const bool weighs = is_flattened || (has_dem_ && split_ > 1),
             has_angle = take.has(Ground::LocalIncidence);
  const bool has_sight = take.has(Ground::East) || take.has(Ground::North) || take.has(Ground::Up);
  const bool has_sizes = take.has(Ground::Looks) || take.has(Ground::GammaToSigma);
  const size_t side = mesh.shape().columns;
  const auto looks = static_cast<double>(strip.looks.down * strip.looks.across);
  if (has_slopes) mesh.face(strip);
  std::fill(weights.begin(), weights.end(), kUnplaced);
  for (size_t row = 0; row < runs.size(); ++row) {
    if (runs[row].begin == runs[row].end) continue;
    double cotangent = 0;  // of level ground's incidence, which hardly changes along a row
    if (has_slopes) {
      mesh.enter_row(row);
      const Vector toward = mesh.facet(row, runs.size() / 2).toward;
      cotangent = toward.z / std::hypot(toward.x, toward.y);
    }
    Cell* next = &cells[row / split_ * tile_ + runs[row].begin / split_];
    for (size_t column = runs[row].begin, part = column % split_; column < runs[row].end;
         ++column) {
      Cell& cell = *next;
      if (++part == split_) part = 0, ++next;
      const size_t vertex = row * side + column, index = row * runs.size() + column;
      const Point* corner = &mesh.places()[vertex];
      const Point a = corner[0], c = corner[side + 1];
      const bool is_seen = strip.image.holds({(a.x + c.x) / 2, (a.y + c.y) / 2});
      const int doubts = mesh.doubts(vertex);
      cell.seen += is_seen;
      cell.voids += is_seen && doubts;
      if (doubts & Mesh::kNoHeight) continue;
      weights[index] = 1;
      if (!has_slopes) continue;
      const Facet facet = mesh.facet(row, column);
      const double slant = std::abs(facet.slant), height = mesh.height(vertex);
      const Class found = !is_classed || doubts ? kValid
                          : facet.lit <= 0
                              ? kShadow
                              : horizon.class_of(mesh.shape().at(static_cast<double>(column) + 0.5,
                                                                 static_cast<double>(row) + 0.5),
                                                 height);
      if (weighs) weights[index] = is_flattened && found == kShadow ? 0 : static_cast<float>(slant);
      lit[index] = found == kShadow ? 0 : static_cast<float>(std::max(facet.lit, 0.0));
      if (!is_seen) continue;
      ++cell.known;
      cell.height += height;
      cell.shadow += found == kShadow;
      if (found != kShadow) {
        cell.layover += found == kLayover || facet.slant < 0;
        cell.lit += lit[index];
        cell.level += static_cast<float>(slant * cotangent);
        if (has_sizes)
          cell.surface += static_cast<float>(
              std::sqrt(dot(facet.normal, facet.normal) * dot(facet.toward, facet.toward)));
      }
      if (has_sizes)
        cell.samples += static_cast<float>(
            looks * (std::abs(area_of(a, corner[1], c)) + std::abs(area_of(a, c, corner[side]))));
      if (has_angle) {
        cell.angle +=
            kDegrees * std::atan2(static_cast<float>(length(cross(facet.normal, facet.toward))),
                                  static_cast<float>(facet.lit));
      }
      if (has_sight) {
        const Vector toward = mesh.on_compass(row, column, unit(facet.toward));
        cell.east -= static_cast<float>(toward.x), cell.north -= static_cast<float>(toward.y),
            cell.up -= static_cast<float>(toward.z);
      }
    }
  }
  if (is_flattened) find_roughness();
}

void Facets::find_roughness() {
  int rough = 0;
  for (const size_t step : {size_t{1}, runs.size()}) {
    for (size_t row = 0; row < runs.size() && !rough; ++row) {
      const size_t first = row * runs.size(),
                   end = std::min(first + runs.size() - 1, weights.size() - step);
      for (size_t i = first; i < end; ++i) {
        const float a = lit[i] * weights[i + step], b = lit[i + step] * weights[i];
        rough |= (weights[i] >= 0) & (weights[i + step] >= 0) &
                 ((a > kEvenContrast * b) | (b > kEvenContrast * a));
      }
    }
  }
  is_rough = rough;
}

void Facets::write(Ground layer, std::byte* into) const {
  for (size_t i = 0; i < cells.size(); ++i) {
    const Cell& cell = cells[i];
    const auto count = static_cast<float>(layer == Ground::Mask ? cell.seen : cell.known);
    if (count < enough()) continue;
    float value = 0;
    switch (layer) {
      case Ground::Mask: into[i] = std::byte{cell.kind()}; continue;
      case Ground::LocalIncidence: value = cell.angle / count; break;
      case Ground::Height: value = static_cast<float>(cell.height / cell.known); break;
      case Ground::Looks: value = cell.samples; break;
      case Ground::GammaToSigma:
        if (cell.kind() == kShadow || cell.kind() == kGrazing) continue;
        value = cell.lit / cell.surface;
        break;
      case Ground::East: value = cell.east / count; break;
      case Ground::North: value = cell.north / count; break;
      case Ground::Up: value = cell.up / count; break;
    }
    std::memcpy(into + i * sizeof value, &value, sizeof value);
  }
}

}  // namespace ceos::map
