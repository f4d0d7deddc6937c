// Asks the helper about one dataset, and answers its questions about files through GDAL.
#pragma once

#include <map>

#include "cpl_json.h"
#include "cpl_string.h"
#include "helper_process.h"

namespace ceos::plugin {

class Inquiry {
 public:
  Inquiry(const char* name, CSLConstList open_options);

  // Returns one part of the description, and passes on its warnings.
  CPLJSONObject ask(const char* part);

 private:
  Message converse(HelperProcess& helper, const char* part);

  Message subject_;
  // A part that is asked for later sees the same headers as the open did, at no further I/O.
  // Nothing is shared between datasets, so a changed product is always read anew.
  std::map<Message, Message> answers_;
};

CPLStringList string_list(const CPLJSONArray& array);
std::vector<double> number_list(const CPLJSONArray& array);
inline bool given(const CPLJSONObject& value) {
  return value.IsValid() && value.GetType() != CPLJSONObject::Type::Null;
}

}  // namespace ceos::plugin
