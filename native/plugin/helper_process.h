// One Python process and the socket to it. helper.py is the other end.
// A message is a list of byte strings: a count, then a length before each, as native 32-bit words.
#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "basics.h"

namespace ceos::plugin {

using Message = std::vector<std::string>;

// The helper has gone, or never came up. A fresh one may do better.
class HelperLost : public Error {
 public:
  using Error::Error;
};

class HelperProcess {
 public:
  HelperProcess();
  HelperProcess(const HelperProcess&) = delete;
  HelperProcess& operator=(const HelperProcess&) = delete;
  ~HelperProcess();

  void send(const Message& message);
  Message receive();
  // For the child of a fork: lets go of the parent's helper without ending it.
  void disown();

 private:
  void receive_exactly(void* into, size_t count);
  uint32_t receive_length();
  [[noreturn]] void fail_lost() const;

  std::string executable_;
  int socket_ = -1;
  pid_t process_ = -1;
};

}  // namespace ceos::plugin
