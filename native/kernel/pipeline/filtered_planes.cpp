#include "filtered_planes.h"

#include <algorithm>
#include <cmath>

#include "filter.h"

namespace ceos {
namespace {

Planes::Layout layout_of(const Node& description, const Planes* inner) {
  require(inner != nullptr, "a filter of nothing");
  Planes::Layout layout = inner->layout();
  layout.tile_width = 256;
  layout.tile_height = 64;
  const std::vector<std::string> known = inner->names();
  for (const Node& group : description["groups"].items()) {
    for (const Node& name : group["results"].items()) {
      if (!std::count(known.begin(), known.end(), name.text()))
        layout.types.push_back({name.text()});
    }
  }
  return layout;
}

Span grown(Span span, int64_t by) { return {span.begin - by, span.end + by}; }

}  // namespace

FilteredPlanes::FilteredPlanes(const Node& description, std::shared_ptr<const Planes> inner)
    : Planes(layout_of(description, inner.get())),
      inner_(std::move(inner)),
      method_(named<Method>(description["method"].text(), "filter",
                            {{"BOXCAR", Method::Boxcar},
                             {"REFINED_LEE", Method::RefinedLee},
                             {"GOLDSTEIN", Method::Goldstein}})),
      margin_(method_ == Method::Goldstein ? kGoldsteinStep : description["size"].integer() / 2),
      looks_(description["looks"].number()) {
  require(margin_ >= 1 && margin_ <= 64 && looks_ > 0, "a filter's size");
  const auto indices = [](const Node& list, const std::vector<std::string>& among) {
    std::vector<size_t> found;
    for (const Node& name : list.items()) found.push_back(index_of(name.text(), among));
    return found;
  };
  for (const Node& each : description["groups"].items()) {
    std::vector<std::string> own;
    for (const Node& name : each["planes"].items()) own.push_back(name.text());
    const Group& group = groups_.emplace_back(Group{indices(each["planes"], inner_->names()),
                                                    indices(each["powers"], own),
                                                    indices(each["results"], names())});
    require(method_ == Method::Goldstein ? own.size() == 4 && group.results.size() == 2
                                         : !own.empty() && own.size() == group.results.size(),
            "a filter's planes");
    for (const auto* list : {&group.planes, &group.results}) {
      for (const size_t plane : *list)
        require(types()[plane].sample == Sample::Float32, "a filter of stored samples");
    }
  }
}

Planes::Tiles FilteredPlanes::make(const std::vector<Place>& places, int threads) const {
  Span lines = layout().lines_of(places.front()), columns = layout().columns_of(places.front());
  for (const Place& place : places) {
    lines.end = layout().lines_of(place).end;
    columns = {std::min(columns.begin, layout().columns_of(place).begin),
               std::max(columns.end, layout().columns_of(place).end)};
  }
  const Block block = inner_->block(grown(lines, margin_), grown(columns, margin_), threads);
  Tiles made(places.size());
  for_tiles(places.size(), threads,
            [&](size_t n) { made[n] = std::make_shared<Tile>(filtered(places[n], block)); });
  return made;
}

Tile FilteredPlanes::filtered(Place place, const Block& block) const {
  Tile tile = *empty_tile();
  const Span lines = layout().lines_of(place), columns = layout().columns_of(place);
  for (size_t plane = 0; plane < inner_->types().size(); ++plane) {
    std::byte* out = &tile[offset_of(plane)];
    for (int64_t line = lines.begin; line < lines.end;
         ++line, out += columns.size() * size_of(types()[plane].sample)) {
      block.copy_line(plane, line, columns, out);
    }
  }
  for (const Group& group : groups_) {
    FilterJob job{columns.size(), lines.size(), margin_, {}, group.powers, {}};
    const float* first = floats_of(tile, group.planes[0]);
    if (std::all_of(first, first + job.width * job.height,
                    [](float value) { return std::isnan(value); }))
      continue;
    std::vector<float> values(group.planes.size() *
                              static_cast<size_t>(job.pitch() * (job.height + 2 * margin_)));
    float* out = values.data();
    for (const size_t plane : group.planes) {
      job.planes.push_back(out);
      for (int64_t line = lines.begin - margin_; line < lines.end + margin_;
           ++line, out += job.pitch()) {
        block.copy_line(plane, line, grown(columns, margin_), out);
      }
    }
    for (const size_t plane : group.results) job.results.push_back(floats_of(tile, plane));
    switch (method_) {
      case Method::Boxcar: boxcar(job); break;
      case Method::RefinedLee: refined_lee(job, looks_); break;
      case Method::Goldstein: goldstein(job); break;
    }
  }
  return tile;
}

}  // namespace ceos
