// What the kernel cannot do for itself, and the sources that it makes with that help.
#pragma once

#include <memory>

#include "chunked.h"
#include "file.h"
#include "node.h"

namespace ceos {

class Host {
 public:
  virtual ~Host() = default;
  virtual std::shared_ptr<const File> file(const std::string& path) = 0;
  // A band that one of GDAL's drivers decodes. With no driver named it is a user's own raster:
  // any driver may open it, and what its mask hides is NaN.
  virtual std::shared_ptr<const Source> raster(const Node& source) = 0;

  const std::shared_ptr<ChunkCache> chunks = std::make_shared<ChunkCache>();
};

std::shared_ptr<const Source> make_source(const Node& source, Host& host);

}  // namespace ceos
