// The helper touches no file itself. Its questions are answered here, so that every /vsi path and
// the host's credentials work. A reply starts with "ok", "none", "denied", "transfer" or "error".
#pragma once

#include "gdal_host.h"
#include "helper_process.h"

namespace ceos::plugin {

Message answer(const Message& question, GdalHost& host);

}  // namespace ceos::plugin
