#include "reader.h"

#include "map/map_planes.h"
#include "pipeline/filtered_planes.h"
#include "pipeline/image_planes.h"
#include "pipeline/reading.h"
#include "stored.h"

namespace ceos {
namespace {

template <class Kind>
std::shared_ptr<const Planes> planes_of(const Node& pipeline, Host& host) {
  return std::make_shared<Kind>(pipeline, host);
}

std::shared_ptr<const Planes> filtered(const Node& pipeline, Host& host) {
  return std::make_shared<FilteredPlanes>(pipeline, make_planes(pipeline["inner"], host));
}

Reader finished(const Node& description, std::shared_ptr<const Planes> planes) {
  require(planes != nullptr, "a finish has no planes");
  Reader reader;
  reader.finish = Finish(description, planes->names());
  const Finish& finish = reader.finish;
  reader.sample = finish.is_stored() ? planes->types()[finish.planes[0]].sample : finish.sample();
  reader.averages = !finish.is_stored();
  reader.cancels = finish.is_stored() && description["cancels"].flag();
  reader.is_linear = finish.is_linear();
  reader.read = [planes, finish](const Request& request) {
    read_planes(*planes, {{&finish, request.output}}, request);
  };
  reader.planes = std::move(planes);
  return reader;
}

}  // namespace

std::shared_ptr<const Planes> make_planes(const Node& pipeline, Host& host) {
  if (!pipeline.given()) return nullptr;
  return named<decltype(&filtered)>(pipeline.kind(), "pipeline",
                                    {{"MapPlanes", planes_of<map::MapPlanes>},
                                     {"ImagePlanes", planes_of<ImagePlanes>},
                                     {"FilteredPlanes", filtered}})(pipeline, host);
}

Reader make_reader(const Node& band, Host& host, std::shared_ptr<const Planes> planes) {
  if (band["finish"].given()) return finished(band["finish"], std::move(planes));
  Reader reader;
  const auto source = reader.source =
      band["source"].given() ? make_source(band["source"], host) : nullptr;
  const Node& step = band["derivation"];
  if (!step.given()) {
    require(source != nullptr, "a band has no source");
    reader.sample = source->sample();
    reader.cancels = source->sample() == Sample::CFloat32;
    reader.read = [=](const Request& request) { read_stored(*source, request); };
    return reader;
  }
  const auto derivation = std::make_shared<const Derivation>(derivation_from(step));
  reader.sample = Sample::Float32;
  reader.averages = step["averages"].flag();
  reader.cancels = !reader.averages;
  reader.is_linear = derivation->scale == Scale::Linear;
  reader.read = [=](const Request& request) { read_derived(source.get(), *derivation, request); };
  return reader;
}

void read_together(const std::vector<const Reader*>& bands, const std::vector<Output>& outputs,
                   Request request) {
  require(bands.size() == outputs.size(), "a buffer for each band");
  std::vector<Wanted> shared;
  const Planes* planes = nullptr;
  for (size_t i = 0; i < bands.size(); ++i) {
    request.output = outputs[i];
    if (!bands[i]->planes) {
      bands[i]->read(request);
      continue;
    }
    require(!planes || planes == bands[i]->planes.get(), "bands of different datasets");
    planes = bands[i]->planes.get();
    shared.push_back({&bands[i]->finish, outputs[i]});
  }
  if (planes) read_planes(*planes, shared, request);
}

}  // namespace ceos
