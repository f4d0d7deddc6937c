#include "area_means.h"

namespace ceos::map {

void Tallies::start(size_t cell_count, size_t channels, size_t groups) {
  cells = cell_count;
  sums.assign(cells * channels, 0);
  for (auto* each : {&weights, &cover, &floors}) each->assign(cells * groups, 0);
}

void AreaMeans::add(const Plan& plan, const Take& take, const Strip& strip, const Box& bounds,
                    const Mesh& mesh, const Facets& facets, Horizon& horizon, Tallies& tallies) {
  Span lines, pixels;
  if (!strip.window_of(bounds, lines, pixels)) return;
  const Window window(lines, pixels);
  const Channels& channels = strip.channels;
  const size_t count = channels.count(), samples = window.samples();
  channels_.resize(std::max(channels_.size(), count * samples));
  channels.read(lines, pixels, strip.looks, channels_.data());
  std::vector<const float*> planes;
  for (size_t i = 0; i < count; ++i) planes.push_back(&channels_[i * samples]);

  // On even ground each facet's own lit area serves. Elsewhere a sample holds unlike ground, whose
  // lit area must be summed sample by sample, as its power is.
  const bool is_flattened = take.method == Take::Method::Flattened;
  const float* lit = nullptr;
  if (is_flattened && (facets.is_rough || !horizon.is_clear())) {
    planes.push_back(lit = lit_area_.render(plan, strip, window, horizon));
  }
  integrals_.start(window, mesh, facets);
  integrals_.add(planes);

  const double least = lit ? kGrazingShare * horizon.beam().altitude / horizon.beam().distance : 0;
  const size_t each = count / channels.groups();
  for (size_t group = 0; group < channels.groups(); ++group) {
    size_t lit_lane = count;
    const size_t mask_lane = integrals_.lanes();
    const bool has_gaps = integrals_.has_gaps(group * each);
    if (has_gaps) {
      masks_.resize(2 * samples);
      const float* values = planes[group * each];
      for (size_t i = 0; i < samples; ++i) masks_[i] = values[i] - values[i] == 0 ? 1 : 0;
      for (size_t i = 0; lit && i < samples; ++i) masks_[samples + i] = masks_[i] * lit[i];
      lit ? integrals_.add({masks_.data(), &masks_[samples]}) : integrals_.add({masks_.data()});
      lit_lane = mask_lane + 1;
    }
    const float* shares = has_gaps ? integrals_.means(mask_lane) : integrals_.shares();
    const float* lit_means = lit ? integrals_.means(lit_lane) : nullptr;
    const size_t first = group * tallies.cells;
    facets.each([&](size_t facet, size_t cell) {
      const double share = shares[facet], weight = facets.weights[facet];
      if (weight == Facets::kUnplaced || !(share > 1e-6)) return;
      tallies.cover[first + cell] += share;
      tallies.floors[first + cell] += least * share * weight;
      tallies.weights[first + cell] +=
          lit ? lit_means[facet] * weight : share * (is_flattened ? facets.lit[facet] : weight);
      for (size_t channel = group * each; channel < (group + 1) * each; ++channel) {
        tallies.sums[channel * tallies.cells + cell] += integrals_.means(channel)[facet] * weight;
      }
    });
  }
}

}  // namespace ceos::map
