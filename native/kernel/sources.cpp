#include "host.h"

#include "composite.h"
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
  layout.big_endian = source["big_endian"].flag();
  layout.marker = word_from(source["marker"]);
  layout.counter = word_from(source["counter"]);
  layout.lost = word_from(source["lost"]);
  if (const Node& ground = source["ground_lines"]; ground.given()) {
    layout.ground = {ground.at(0).integer(), ground.at(1).integer()};
  }
  if (source["shifted"].flag()) layout.sound_lines = source["lines_in_file"].integer();
  return layout;
}

using Made = std::shared_ptr<const Source>;

Made record_source(const Node& source, Host& host) {
  return std::make_shared<RecordSource>(host.file(source["path"].text()), layout_from(source));
}

Made driver_source(const Node& source, Host& host) {
  const Node& block = source["block"];
  if (!block.given()) return host.raster(source);
  return std::make_shared<ChunkedSource>(host.raster(source), block.at(0).integer(),
                                         block.at(1).integer(), host.chunks);
}

Made framed_source(const Node& source, Host& host) {
  return std::make_shared<FramedSource>(make_source(source["values"], host),
                                        make_source(source["guide"], host),
                                        source["outside"].number());
}

Made angled_source(const Node& source, Host& host) {
  using Use = AngledSource::Use;
  const Use use =
      named<Use>(source["use"].text(), "use of an angle",
                 {{"GAMMA0", Use::Gamma}, {"BETA0", Use::Beta}, {"INCIDENCE", Use::Degrees}});
  return std::make_shared<AngledSource>(make_source(source["amplitudes"], host),
                                        make_source(source["cosines"], host), use);
}

Made joined_source(const Node& source, Host& host) {
  std::vector<JoinedSource::Piece> pieces;
  for (const Node& each : source["pieces"].items()) {
    pieces.push_back(
        {make_source(each["source"], host), each["left"].integer(), each["top"].integer()});
  }
  return std::make_shared<JoinedSource>(source["width"].integer(), source["height"].integer(),
                                        sample_named(source["sample"].text()), std::move(pieces),
                                        source["fill"].number());
}

}  // namespace

std::shared_ptr<const Source> make_source(const Node& source, Host& host) {
  using Maker = Made (*)(const Node&, Host&);
  return named<Maker>(source.kind(), "source",
                      {{"RecordSource", record_source},
                       {"DriverSource", driver_source},
                       {"FramedSource", framed_source},
                       {"AngledSource", angled_source},
                       {"JoinedSource", joined_source}})(source, host);
}

}  // namespace ceos
