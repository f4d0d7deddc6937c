// Plain data as Python sent it: the plugin builds it from JSON, the bindings from objects.
#pragma once

#include <utility>
#include <vector>

#include "basics.h"

namespace ceos {

// A number, a text, a list, a record, or null. Asking a record for a field that it lacks is an
// error, as is asking null for a whole number.
class Node {
 public:
  Node() = default;
  explicit Node(double number) : given_(true), number_(number) {}
  explicit Node(std::string text) : given_(true), text_(std::move(text)) {}

  // An empty name adds to a list.
  void add(std::string name, Node item);

  bool given() const { return given_; }
  const Node& operator[](const char* name) const;
  const Node& optional(const char* name) const;  // null where it is lacking
  // The name of the Python class that a record was made from.
  const std::string& kind() const { return (*this)["kind"].text(); }
  const Node& at(size_t index) const;
  const std::vector<Node>& items() const { return items_; }
  const std::string& text() const { return text_; }
  bool flag() const { return number_ != 0; }
  // JSON has no NaN or infinity, so those come as text. Null is NaN too.
  double number() const;
  int64_t integer() const;
  std::vector<double> numbers() const;

 private:
  bool given_ = false;
  double number_ = 0;
  std::string text_;
  std::vector<std::string> names_;
  std::vector<Node> items_;
};

}  // namespace ceos
