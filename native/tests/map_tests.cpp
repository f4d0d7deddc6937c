// The map engine on ground with cliffs and voids, for the sanitizers. tests/mapping has its
// accuracy.
#include <algorithm>
#include <cmath>
#include <cstring>

#include "check.h"
#include "tiled_file.h"

using namespace ceos;

namespace {

constexpr double kRadius = 6378137, kCell = 10;
constexpr int64_t kSide = 96;  // cells

using Field = std::function<std::vector<double>(double x, double y)>;

Node record(std::initializer_list<std::pair<const char*, Node>> fields) {
  Node made;
  for (const auto& [name, value] : fields) made.add(name, value);
  return made;
}

Node list(const std::vector<double>& numbers) {
  Node made;
  for (const double number : numbers) made.add("", Node(number));
  return made;
}

Node lattice(double side, const Field& field) {
  std::vector<double> values;
  for (int y = 0; y < 5; ++y) {
    for (int x = 0; x < 5; ++x) {
      for (const double value : field(x * side / 4, y * side / 4)) values.push_back(value);
    }
  }
  return record({{"box", list({0, 0, side, side})},
                 {"across", Node(5)},
                 {"down", Node(5)},
                 {"values", list(values)}});
}

class Pattern final : public Source {
 public:
  explicit Pattern(bool is_dem)
      : Source(200, 200, Sample::Float32, kHostIsBigEndian), is_dem_(is_dem) {}

  bool concurrent() const override { return true; }
  void visit(const Visit& visit, LineSink& sink) const override {
    for (size_t i = 0; i < visit.lines.size(); ++i) {
      for (int64_t x = visit.columns.begin; x < visit.columns.end; ++x) {
        const int64_t noise = (x * 7919 + visit.lines[i] * 104729) % 97;
        const float value = noise == 0 ? NAN : is_dem_ ? static_cast<float>(noise) : 1;
        std::memcpy(sink.place(i) + 4 * (x - visit.columns.begin), &value, 4);
      }
      sink.filled(i, false);
    }
  }

 private:
  bool is_dem_;
};

struct Patterns final : Host {
  std::shared_ptr<const File> file(const std::string&) override { return nullptr; }
  std::shared_ptr<const Source> raster(const Node& source) override {
    return std::make_shared<Pattern>(source["driver"].text() == "dem");
  }
};

Node driver_source(const std::string& name) {
  return record({{"kind", Node(std::string("DriverSource"))},
                 {"driver", Node(name)},
                 {"block", list({64, 16})}});
}

Node text(const std::string& value) { return Node(value); }

Node items(const std::vector<Node>& each) {
  Node made;
  for (const Node& item : each) made.add("", item);
  return made;
}

bool is_of_ground(const std::string& layer) { return layer[0] <= 'Z'; }

std::vector<std::string> planes_of(const std::string& layer) {
  if (layer == "pair") return {"first", "real", "imaginary", "second"};
  return {layer};
}

Node take_of(const std::string& layer, const Node& strip) {
  std::vector<Node> planes;
  for (const std::string& name : planes_of(layer)) {
    planes.push_back(record({{"name", text(name)},
                             {"sample", text(layer == "gslc" ? "complex64" : "float32")},
                             {"fill", Node(0)}}));
  }
  const bool is_ground = is_of_ground(layer);
  return record({{"method", text(is_ground ? "none" : layer)},
                 {"planes", is_ground ? Node() : items(planes)},
                 {"strips", items({strip})},
                 {"ground", is_ground ? items({text(layer)}) : Node()},
                 {"secondary", layer == "pair" ? items({strip}) : Node()}});
}

Node filtered(const Node& inner, const std::string& method, const std::string& layer) {
  std::vector<Node> names;
  for (const std::string& name : planes_of(layer)) names.push_back(text(name));
  const Node results = layer == "pair" ? items({names[0], names[1]}) : items(names);
  const Node group =
      record({{"planes", items(names)}, {"powers", items({names[0]})}, {"results", results}});
  return record({{"kind", text("FilteredPlanes")},
                 {"inner", inner},
                 {"method", text(method)},
                 {"groups", items({group})},
                 {"size", Node(7)},
                 {"looks", Node(4)}});
}

// At the equator, seen from the west by a sensor that flies north. `layer` is a method of a map,
// or in capitals a layer of the ground.
Reader map_of(const std::string& layer, const std::string& filter = "") {
  const Node model = lattice(200, [](double pixel, double line) -> std::vector<double> {
    return {kRadius + 6e5, -4e5, 4 * line - 850, 0, 0, 1, 0, std::hypot(6e5, 4e5) + 2 * pixel};
  });
  const Node step = record({{"quantity", text("power")},
                            {"scale", text("linear")},
                            {"gain", Node(1)},
                            {"grid", {}},
                            {"bias", Node(0)},
                            {"nodata", {}}});
  const Node input = record({{"source", driver_source("image")}, {"derivation", step}});
  const Node strip =
      record({{"channels",
               record({{"inputs", is_of_ground(layer) ? Node() : items({input})}, {"mixing", {}}})},
              {"image", list({0, 0, 200, 200})},
              {"reach", list({-9, -9, 200, 200})},
              {"model", model},
              {"side", Node(1)},
              {"looks", list({1, 1})},
              {"echo", record({{"wavelength", Node(0.24)},
                               {"lines_run_in_range", Node(0)},
                               {"is_conjugate", Node(0)},
                               {"carrier", list({0.1, 0, 0})},
                               {"range_band", Node(1)}})}});
  Node tiles;
  tiles.add("", record({{"source", driver_source("dem")},
                        {"scale", Node(1)},
                        {"offset", Node(0)},
                        {"first", list({0, 0.25})},
                        {"step", list({1, 1})},
                        {"covered", {}}}));
  const Node shores =
      record({{"window", list({0, 0, 20, 10})}, {"cell", Node(10)}, {"sea", text("10")}});
  const Node relief = record(
      {{"tiles", tiles}, {"period", Node(0)}, {"sea", {}}, {"span", Node(4)}, {"shores", shores}});
  const Node pixels = lattice(kSide, [](double x, double y) {
    return std::vector{x / 2 - 3, y / 2};
  });
  const Node normals = lattice(kSide, [](double x, double y) {
    return std::vector{1.0, x * kCell / kRadius, -y * kCell / kRadius};
  });
  const Node map = record({{"kind", text("MapPlanes")},
                           {"takes", items({take_of(layer, strip)})},
                           {"geoid", {}},
                           {"void_height", Node(50)},
                           {"width", Node(kSide)},
                           {"height", Node(kSide)},
                           {"origin", list({0, 0})},
                           {"tile", Node(16)},
                           {"split", Node(2)},
                           {"stride", Node(8)},
                           {"cell_stride", Node(4)},
                           {"flat_height", Node(0)},
                           {"normals", normals},
                           {"dem", record({{"relief", relief}, {"pixels", pixels}})}});
  const Node finish = record({{"rule", text("stored")},
                              {"planes", items({text(planes_of(layer)[0])})},
                              {"output", Node(0)},
                              {"scale", text("linear")},
                              {"cancels", Node(0)}});
  Patterns host;
  return make_reader(record({{"finish", finish}}), host,
                     make_planes(filter.empty() ? map : filtered(map, filter, layer), host));
}

std::vector<float> whole(const std::string& layer, int threads, const std::string& filter = "") {
  const Reader reader = map_of(layer, filter);
  std::vector<float> values(kSide * kSide * (layer == "gslc" ? 2 : 1));
  Request request = rectangle({0, kSide}, {0, kSide}, values.data(), size_of(reader.sample));
  request.threads = threads;
  reader.read(request);
  return values;
}

}  // namespace

void rough_ground_keeps_a_constant_image_constant() {
  const std::pair<const char*, const char*> cases[] = {{"mean", "BOXCAR"},
                                                       {"flattened", "REFINED_LEE"},
                                                       {"pair", "GOLDSTEIN"},
                                                       {"nearest", ""},
                                                       {"gslc", ""},
                                                       {"HEIGHT", ""},
                                                       {"LOCAL_INCIDENCE", ""},
                                                       {"MASK", ""}};
  for (const auto& [layer, filter] : cases) {
    const std::vector<float> one = whole(layer, 1, filter), several = whole(layer, 4, filter);
    CHECK(std::memcmp(one.data(), several.data(), 4 * one.size()) == 0);
    CHECK(std::count(one.begin(), one.end(), 0.0f) < kSide * kSide * 9 / 10);
  }
  for (const float value : whole("mean", 2)) CHECK(value == 0 || std::abs(value - 1) < 1e-4f);
}

void a_tiled_file_reads_alike_in_any_pieces() {
  const TiledFile file("head", {{{map_of("HEIGHT")}, {kSide, kSide}, {kSide, kSide}, 64, 80}});
  std::vector<std::byte> all(static_cast<size_t>(file.size())), pieces(all.size());
  TiledFile::Buffer buffer;
  CHECK(file.read_at(0, file.size() + 9, all.data(), buffer, 2) == 4 + 4 * 64 * 80 * 4);
  for (int64_t at = 0; at < file.size();)
    at += file.read_at(at, 7001, pieces.data() + at, buffer, 1);
  CHECK(all == pieces && file.read_at(file.size(), 1, nullptr, buffer, 1) == 0);
}
