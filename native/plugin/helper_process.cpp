#include "helper_process.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "file.h"
#include "interpreter.h"

extern char** environ;

namespace ceos::plugin {
namespace {

constexpr int kSilenceLimitSeconds = 60;
constexpr uint32_t kMaxLength = 64 << 20;

constexpr const char* kAdvice =
    " Run `gdal-ceos doctor`. If its Python environment was moved or deleted, install gdal-ceos "
    "again and run `gdal-ceos install`, or set GDAL_CEOS_PYTHON to a Python that has it.";

// For speed, -S skips the site module, which is needed only where the package lies elsewhere, and
// the collector rests while the modules load.
constexpr const char* kBootstrap = R"(
import gc, os, sys
gc.disable()
sys.path = [entry for entry in sys.path if entry]
if os.path.exists(os.path.join(sys.argv[1], "gdal_ceos", "__init__.py")):
    sys.path.append(sys.argv[1])
else:
    import site
    site.main()
from gdal_ceos.clients.plugin.helper import serve
gc.freeze()
gc.enable()
serve()
)";

int spawn(const Interpreter& python, int socket, pid_t& process) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  // In a group of its own, a Ctrl-C that the host survives does not reach it.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);

  // -E ignores the host's PYTHONHOME and PYTHONPATH.
  const char* arguments[] = {
      python.executable.c_str(),     "-E",   "-S", "-X", "utf8", "-c", kBootstrap,
      python.package_parent.c_str(), nullptr};
  const int status = posix_spawnp(&process, arguments[0], &actions, &attributes,
                                  const_cast<char* const*>(arguments), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return status;
}

void append_length(std::string& bytes, size_t length) {
  const auto word = static_cast<uint32_t>(length);
  bytes.append(reinterpret_cast<const char*>(&word), sizeof word);
}

}  // namespace

HelperProcess::HelperProcess() {
  const Interpreter python = find_interpreter();
  executable_ = python.executable;
  int ends[2];
  int status = ::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0 ? 0 : errno;
  if (status == 0) {
    for (int& end : ends) end = platform::clear_of_standard_streams(end);
    status = spawn(python, ends[1], process_);
    ::close(ends[1]);
    if (status != 0) ::close(ends[0]);
  }
  if (status != 0) {
    throw HelperLost("gdal-ceos cannot start its Python, " + executable_ + ": " +
                     std::generic_category().message(status) + "." + kAdvice);
  }
  socket_ = ends[0];
}

HelperProcess::~HelperProcess() {
  if (process_ < 0) return;
  ::close(socket_);
  // If the host has reaped it already, the id may be another process's by now.
  if (::waitpid(process_, nullptr, WNOHANG) != 0) return;
  ::kill(process_, SIGKILL);
  while (::waitpid(process_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

void HelperProcess::disown() {
  ::close(socket_);
  socket_ = process_ = -1;
}

void HelperProcess::fail_lost() const {
  throw HelperLost("the gdal-ceos helper, run by " + executable_ + ", ended unexpectedly." +
                   kAdvice);
}

void HelperProcess::send(const Message& message) {
  std::string bytes;
  append_length(bytes, message.size());
  for (const std::string& part : message) {
    append_length(bytes, part.size());
    bytes += part;
  }
  for (size_t done = 0; done < bytes.size();) {
    const ssize_t sent = ::send(socket_, bytes.data() + done, bytes.size() - done, MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) fail_lost();
    if (sent > 0) done += static_cast<size_t>(sent);
  }
}

void HelperProcess::receive_exactly(void* into, size_t count) {
  for (size_t done = 0; done < count;) {
    const ssize_t got =
        ::recv(socket_, static_cast<char*>(into) + done, count - done, MSG_DONTWAIT);
    if (got > 0) {
      done += static_cast<size_t>(got);
      continue;
    }
    if (got == 0 || (errno != EINTR && errno != EAGAIN)) fail_lost();
    pollfd waiting{socket_, POLLIN, 0};
    if (::poll(&waiting, 1, kSilenceLimitSeconds * 1000) == 0) {
      throw Error("the gdal-ceos helper gave no answer in " + std::to_string(kSilenceLimitSeconds) +
                  " s");
    }
  }
}

uint32_t HelperProcess::receive_length() {
  uint32_t length = 0;
  receive_exactly(&length, sizeof length);
  if (length > kMaxLength) fail_lost();
  return length;
}

Message HelperProcess::receive() {
  Message message;
  for (uint32_t parts = receive_length(); parts > 0; --parts) {
    std::string& part = message.emplace_back(receive_length(), '\0');
    receive_exactly(part.data(), part.size());
  }
  if (message.empty()) fail_lost();
  return message;
}

}  // namespace ceos::plugin
