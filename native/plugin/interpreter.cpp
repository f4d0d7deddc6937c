#include "interpreter.h"

#include <dlfcn.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "cpl_conv.h"

namespace ceos::plugin {
namespace {

namespace fs = std::filesystem;

fs::path locate_plugin() {
  Dl_info info{};
  dladdr(reinterpret_cast<void*>(&find_interpreter), &info);
  std::error_code ignored;
  return fs::weakly_canonical(fs::absolute(info.dli_fname ? info.dli_fname : "", ignored), ignored);
}

// Taken at load, before the host can change its working directory.
const fs::path kPluginFile = locate_plugin();

// A wheel cannot record where it was installed, but <prefix>/lib/pythonX.Y/site-packages says it.
std::string python_above(fs::path folder) {
  for (int level = 0; level < 3; ++level) folder = folder.parent_path();
  const fs::path candidate = folder / "bin" / CEOS_PYTHON_NAME;
  if (::access(candidate.c_str(), X_OK) == 0) return candidate;
  return ::access(CEOS_BASE_PYTHON, X_OK) == 0 ? CEOS_BASE_PYTHON : CEOS_PYTHON_NAME;
}

}  // namespace

Interpreter find_interpreter() {
  Interpreter found;
  // `gdal-ceos install` leaves this beside the copy that it makes.
  std::ifstream note(fs::path(kPluginFile).replace_extension(".cfg"));
  if (!std::getline(note, found.executable) || !std::getline(note, found.package_parent)) {
    // <package_parent>/gdal_ceos/plugins/<major>.<minor>/<plugin>
    found.package_parent = kPluginFile.parent_path().parent_path().parent_path().parent_path();
    found.executable = python_above(found.package_parent);
  }
  if (const char* chosen = CPLGetConfigOption("GDAL_CEOS_PYTHON", nullptr))
    found.executable = chosen;
  return found;
}

}  // namespace ceos::plugin
