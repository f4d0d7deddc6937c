// The driver's metadata, kept apart from PAM's so that an .aux.xml holds only what the user set.
#pragma once

#include <map>

#include "compat.h"
#include "node.h"

namespace ceos::plugin {

class OwnMetadata {
 public:
  void absorb(const Node& domains);

  // Each takes what the user set, which wins.
  MetadataList merged(const char* domain, MetadataList set_by_user);
  const char* item(const char* name, const char* domain, const char* set_by_user) const;
  CPLStringList domain_names(char** set_by_user) const;  // takes over the list

 private:
  std::map<std::string, CPLStringList> domains_;
  std::map<std::string, CPLStringList> merged_;
};

inline std::string domain_key(const char* domain) {
  return CPLString(domain ? domain : "").toupper();
}

}  // namespace ceos::plugin
