#include "node.h"

#include <cmath>
#include <limits>

namespace ceos {
namespace {
const Node kNull;
}

void Node::add(std::string name, Node item) {
  given_ = true;
  if (!name.empty()) names_.push_back(std::move(name));
  items_.push_back(std::move(item));
}

const Node& Node::operator[](const char* name) const {
  const Node& found = optional(name);
  if (&found == &kNull) throw Error(std::string("a description lacks '") + name + "'");
  return found;
}

const Node& Node::optional(const char* name) const {
  for (size_t i = 0; i < names_.size(); ++i) {
    if (names_[i] == name) return items_[i];
  }
  return kNull;
}

const Node& Node::at(size_t index) const {
  require(index < items_.size(), "a list is too short");
  return items_[index];
}

double Node::number() const {
  using Limits = std::numeric_limits<double>;
  if (given_ && text_.empty()) return number_;
  if (text_ == "inf") return Limits::infinity();
  return text_ == "-inf" ? -Limits::infinity() : Limits::quiet_NaN();
}

int64_t Node::integer() const {
  require(given_ && text_.empty() && std::abs(number_) < 9e15, "a whole number");
  return static_cast<int64_t>(number_);
}

std::vector<double> Node::numbers() const {
  std::vector<double> list;
  for (const Node& item : items_) list.push_back(item.number());
  return list;
}

}  // namespace ceos
