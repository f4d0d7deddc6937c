// Asks the helper about one dataset, and answers its questions about files through GDAL.
#pragma once

#include <map>

#include "cpl_string.h"
#include "gdal_host.h"
#include "helper_process.h"

namespace ceos::plugin {

class Inquiry {
 public:
  Inquiry(const char* name, CSLConstList open_options);

  // Returns one part of the description, and passes on its warnings.
  Node ask(const char* part);
  GdalHost& host() { return host_; }

 private:
  Message converse(HelperProcess& helper, const char* part);

  GdalHost host_;
  Message subject_;
  // A part that is asked for later sees the same headers as the open did, at no further I/O.
  // Nothing is shared between datasets, so a changed product is always read anew.
  std::map<Message, Message> answers_;
};

CPLStringList string_list(const Node& texts);

}  // namespace ceos::plugin
