// Finds the Python that this copy of the plugin belongs to.
#pragma once

#include <string>

namespace ceos::plugin {

struct Interpreter {
  std::string executable;
  std::string package_parent;  // the folder that holds gdal_ceos
};

Interpreter find_interpreter();

}  // namespace ceos::plugin
