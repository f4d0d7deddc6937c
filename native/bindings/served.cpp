#include "served.h"

#include <pybind11/stl.h>

#include <map>
#include <mutex>

#include "platform/system.h"

namespace py = pybind11;

namespace ceos::bindings {
namespace {

using platform::Stamp;
using platform::stamp_of;

struct Dataset {
  std::string name;
  py::object owner;
  std::shared_ptr<const TiledFile> file;
  std::vector<std::pair<std::string, Stamp>> stamps;

  bool is_fresh() const {
    for (const auto& [path, stamp] : stamps) {
      if (stamp_of(path) != stamp) return false;
    }
    return true;
  }
};

struct Registry {
  py::object opener;
  std::mutex lock;
  std::map<std::string, std::weak_ptr<const Dataset>> open;
  std::vector<std::unique_ptr<const Dataset>> closed;
};

// Never destroyed: GDAL may close its files after Python has ended.
Registry& registry() {
  static Registry* const made = [] {
    // A child shares file positions and connections with its parent, so it opens afresh.
    platform::around_forks([] { registry().lock.lock(); }, [] { registry().lock.unlock(); },
                           [] {
                             registry().open.clear();
                             registry().lock.unlock();
                           });
    return new Registry;
  }();
  return *made;
}

int destroy_closed(void*) {
  std::vector<std::unique_ptr<const Dataset>> closed;  // outlives the lock
  const std::lock_guard<std::mutex> hold(registry().lock);
  closed.swap(registry().closed);
  return 0;
}

void retire(const Dataset* dataset) {
  Registry& all = registry();
  std::unique_lock<std::mutex> hold(all.lock);
  const auto found = all.open.find(dataset->name);
  if (found != all.open.end() && found->second.expired()) all.open.erase(found);
  all.closed.emplace_back(dataset);
  const bool is_first = all.closed.size() == 1;
  hold.unlock();
  if (is_first && Py_IsInitialized()) Py_AddPendingCall(destroy_closed, nullptr);
}

std::shared_ptr<const Dataset> opened_by_python(const std::string& name) {
  require(Py_IsInitialized() != 0, "Python has ended");
  const py::gil_scoped_acquire gil;
  destroy_closed(nullptr);
  const py::object answer = registry().opener(py::bytes(name));
  if (answer.is_none()) return nullptr;
  const auto parts = answer.cast<py::tuple>();
  auto made = std::make_unique<Dataset>(
      Dataset{name, parts[2], parts[0].cast<std::shared_ptr<TiledFile>>(), {}});
  for (const auto& path : parts[1].cast<std::vector<std::string>>())
    made->stamps.emplace_back(path, stamp_of(path));
  return {made.release(), retire};
}

}  // namespace

void set_opener(py::object opener) { registry().opener = std::move(opener); }

std::shared_ptr<const TiledFile> served(const std::string& name) {
  // Keeps `made`, unless another thread was quicker: its dataset must stay the one that is found.
  const auto current = [&](std::shared_ptr<const Dataset> made) {
    std::shared_ptr<const Dataset> known;  // outlives the lock
    const std::lock_guard<std::mutex> hold(registry().lock);
    auto& open = registry().open;
    if (const auto found = open.find(name); found != open.end()) known = found->second.lock();
    if (known && known->is_fresh()) return known;
    if (made) open[name] = made;
    return made;
  };
  auto dataset = current(nullptr);
  if (!dataset && (dataset = opened_by_python(name))) dataset = current(dataset);
  return {dataset, dataset ? dataset->file.get() : nullptr};
}

std::string message_of(std::exception_ptr failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const py::error_already_set& error) {
    const py::gil_scoped_acquire gil;
    // GDAL's error cannot carry an interrupt, so Python gets it again.
    if (error.matches(PyExc_KeyboardInterrupt)) PyErr_SetInterrupt();
    return py::str(error.value()).attr("encode")("utf-8", "backslashreplace").cast<std::string>();
  } catch (const std::exception& error) {
    return error.what();
  }
}

}  // namespace ceos::bindings
