#include "reader.h"

#include "composite.h"
#include "derived.h"
#include "map/map_source.h"
#include "record_source.h"
#include "stored.h"

namespace ceos {
namespace {

Word word_from(const Node& pair) {
  if (!pair.given()) return {};
  return {pair.at(0).integer(), static_cast<uint32_t>(pair.at(1).integer())};
}

RecordLayout layout_from(const Node& source) {
  RecordLayout layout;
  layout.name = source["path"].text();
  layout.sample = sample_named(source["sample"].text());
  layout.width = source["width"].integer();
  layout.height = source["height"].integer();
  layout.start = source["start"].integer();
  layout.first_line = source["first_line"].integer();
  layout.stride = source["stride"].integer();
  layout.pixel_offset = source["pixel_offset"].integer();
  layout.marker = word_from(source["marker"]);
  layout.counter = word_from(source["counter"]);
  layout.lost = word_from(source["lost"]);
  if (source["shifted"].flag()) layout.sound_lines = source["lines_in_file"].integer();
  return layout;
}

Derivation derivation_from(const Node& step) {
  Derivation derivation;
  derivation.quantity = quantity_named(step["quantity"].text());
  derivation.scale = scale_named(step["scale"].text());
  derivation.gain = step["gain"].number();
  derivation.bias = step["bias"].number();
  derivation.nodata = step["nodata"].number();
  const Node& grid = step["grid"];
  derivation.grid = {grid["lines"].numbers(), grid["pixels"].numbers(), grid["values"].numbers()};
  return derivation;
}

}  // namespace

std::shared_ptr<const Source> make_source(const Node& source, Host& host) {
  if (source["driver"].given()) return host.raster(source);
  if (source["strips"].given()) return std::make_shared<map::MapSource>(source, host);
  if (source["guide"].given()) {
    return std::make_shared<FramedSource>(make_source(source["values"], host),
                                          make_source(source["guide"], host),
                                          source["outside"].number());
  }
  if (source["segments"].given()) {
    std::vector<std::shared_ptr<const Source>> segments;
    for (const Node& each : source["segments"].items()) segments.push_back(make_source(each, host));
    return std::make_shared<StackedSource>(std::move(segments));
  }
  return std::make_shared<RecordSource>(host.file(source["path"].text()), layout_from(source));
}

Reader make_reader(const Node& band, Host& host) {
  const auto source = band["source"].given() ? make_source(band["source"], host) : nullptr;
  const Node& step = band["derivation"];
  if (!step.given()) {
    require(source != nullptr, "a band has no source");
    return {source->sample(), false, source->sample() == Sample::CFloat32,
            [=](const Request& request) { read_stored(*source, request); }, source};
  }
  const auto derivation = std::make_shared<const Derivation>(derivation_from(step));
  const bool averages = step["averages"].flag();
  return {Sample::Float32, averages, !averages,
          [=](const Request& request) { read_derived(source.get(), *derivation, request); },
          source};
}

}  // namespace ceos
