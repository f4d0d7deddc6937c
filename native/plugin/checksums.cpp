#include "checksums.h"

#include "cpl_error.h"
#include "virtual_file.h"

namespace ceos::plugin {
namespace {

void CPL_STDCALL note_crc_error(CPLErr, CPLErrorNum, const char* message) {
  if (STARTS_WITH(message, "CRC error")) *static_cast<bool*>(CPLGetErrorHandlerUserData()) = true;
}

}  // namespace

void checking_crc(const std::string& path, const std::function<void()>& call) {
  bool has_failed = false;
  const CPLErrorStateBackuper unchanged;
  const CPLErrorHandlerPusher watcher(note_crc_error, &has_failed);
  call();
  if (has_failed) throw Error(path + ": the archive is damaged: it fails its CRC-32");
}

void check_gzip(const std::string& path) {
  const auto no_note = without_gzip_notes();
  checking_crc(path, [&] {
    VSILFILE* file = VSIFOpenL(("/vsigzip/" + path).c_str(), "rb");
    if (file == nullptr) return;
    // A seek to the end inflates nothing once GDAL knows the size, so the last byte is read.
    char last[2];
    if (VSIFSeekL(file, 0, SEEK_END) == 0 && VSIFTellL(file) > 0 &&
        VSIFSeekL(file, VSIFTellL(file) - 1, SEEK_SET) == 0) {
      VSIFReadL(last, 1, sizeof last, file);
    }
    VSIFCloseL(file);
  });
}

}  // namespace ceos::plugin
