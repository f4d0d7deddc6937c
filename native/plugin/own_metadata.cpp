#include "own_metadata.h"

#include <algorithm>

namespace ceos::plugin {

void OwnMetadata::absorb(const Node& domains) {
  for (const Node& domain : domains.items()) {
    CPLStringList& items = domains_[domain["name"].text()];
    for (const Node& item : domain["items"].items()) items.AddString(item.text().c_str());
  }
}

MetadataList OwnMetadata::merged(const char* domain, MetadataList set_by_user) {
  const auto ours = domains_.find(domain_key(domain));
  if (ours == domains_.end()) return set_by_user;
  if (set_by_user == nullptr) return ours->second.List();
  CPLStringList fresh(CSLMerge(CSLDuplicate(ours->second.List()), set_by_user));
  // A caller may still hold the last list, so it is replaced only if it is out of date.
  CPLStringList& merged = merged_[ours->first];
  if (!std::equal(fresh.List(), fresh.List() + fresh.size(), merged.List(),
                  merged.List() + merged.size(),
                  [](const char* a, const char* b) { return strcmp(a, b) == 0; })) {
    merged = fresh;
  }
  return merged.List();
}

const char* OwnMetadata::item(const char* name, const char* domain, const char* set_by_user) const {
  if (set_by_user) return set_by_user;
  const auto ours = domains_.find(domain_key(domain));
  return ours == domains_.end() ? nullptr : ours->second.FetchNameValue(name);
}

CPLStringList OwnMetadata::domain_names(char** set_by_user) const {
  CPLStringList names(set_by_user);
  for (const auto& domain : domains_) {
    if (names.FindString(domain.first.c_str()) < 0) names.AddString(domain.first.c_str());
  }
  return names;
}

}  // namespace ceos::plugin
