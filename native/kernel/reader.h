// From a band's description to what reads it. description.py is the other end.
#pragma once

#include "pipeline/finish.h"
#include "pipeline/planes.h"
#include "request.h"

namespace ceos {

// It has either a source of its own, or a finish of the planes that its dataset's bands share.
struct Reader {
  Sample sample = Sample::UInt8;
  bool averages = false;  // whether a cell of several samples gives their mean
  bool cancels = false;   // complex samples and wrapped phases cancel out when they are mixed
  bool is_linear = true;  // whether a mean of its values is the value of the mean
  std::function<void(const Request&)> read;
  std::shared_ptr<const Source> source;
  std::shared_ptr<const Planes> planes;
  Finish finish;
};

// Null for a description that has no pipeline.
std::shared_ptr<const Planes> make_planes(const Node& pipeline, Host& host);

Reader make_reader(const Node& band, Host& host, std::shared_ptr<const Planes> planes);

// Bands of one dataset, each into its output. What they share is worked out once.
void read_together(const std::vector<const Reader*>& bands, const std::vector<Output>& outputs,
                   Request request);

}  // namespace ceos
