// From a band's description to the function that reads it. description.py is the other end.
#pragma once

#include <memory>

#include "chunked.h"
#include "file.h"
#include "node.h"
#include "request.h"
#include "source.h"

namespace ceos {

// What the kernel cannot do for itself.
class Host {
 public:
  virtual ~Host() = default;
  virtual std::shared_ptr<const File> file(const std::string& path) = 0;
  // A band that one of GDAL's drivers decodes. With no driver named it is a user's own raster:
  // any driver may open it, and what its mask hides is NaN.
  virtual std::shared_ptr<const Source> raster(const Node& source) = 0;

  const std::shared_ptr<ChunkCache> chunks = std::make_shared<ChunkCache>();
};

struct Reader {
  Sample sample = Sample::UInt8;
  bool averages = false;  // whether a cell of several samples gives their mean
  bool cancels = false;   // complex samples and wrapped phases cancel out when they are mixed
  std::function<void(const Request&)> read;
  // Null where no sample is stored.
  std::shared_ptr<const Source> source;
  bool is_linear = true;  // whether a mean of its values is the value of the mean
};

std::shared_ptr<const Source> make_source(const Node& source, Host& host);
Reader make_reader(const Node& band, Host& host);

}  // namespace ceos
