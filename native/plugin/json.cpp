#include "json.h"

#include "cpl_json.h"

namespace ceos::plugin {
namespace {

Node node_of(const CPLJSONObject& value) {
  Node node;
  switch (value.GetType()) {
    case CPLJSONObject::Type::Object:
      for (const CPLJSONObject& item : value.GetChildren()) node.add(item.GetName(), node_of(item));
      break;
    case CPLJSONObject::Type::Array:
      for (const CPLJSONObject& item : value.ToArray()) node.add("", node_of(item));
      break;
    case CPLJSONObject::Type::String: return Node(value.ToString());
    case CPLJSONObject::Type::Boolean: return Node(value.ToBool() ? 1.0 : 0.0);
    case CPLJSONObject::Type::Integer:
    case CPLJSONObject::Type::Long:
    case CPLJSONObject::Type::Double: return Node(value.ToDouble());
    default: break;
  }
  return node;
}

}  // namespace

Node parse_json(const std::string& text) {
  CPLJSONDocument document;
  if (!document.LoadMemory(text)) throw Error("the helper's message is not JSON");
  return node_of(document.GetRoot());
}

}  // namespace ceos::plugin
