// JSON from the helper, as the kernel's plain data.
#pragma once

#include "node.h"

namespace ceos::plugin {

Node parse_json(const std::string& text);

}  // namespace ceos::plugin
