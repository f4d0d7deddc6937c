#include "inquiry.h"

#include <atomic>
#include <filesystem>

#include "file_service.h"
#include "helper_pool.h"
#include "ogr_spatialref.h"

namespace ceos::plugin {
namespace {
// helper.py holds the same figure. Raise both when a message or the description changes shape.
constexpr const char* kProtocol = "1";
constexpr int kAttempts = 3;

void open_proj_database() {
  const CPLErrorStateBackuper error_state;
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  OGRSpatialReference().importFromEPSG(4326);
}
}  // namespace

Inquiry::Inquiry(const char* name, CSLConstList open_options) {
  std::error_code ignored;
  subject_ = {name, std::filesystem::current_path(ignored)};
  for (; open_options && *open_options; ++open_options) subject_.emplace_back(*open_options);
}

Message Inquiry::converse(HelperProcess& helper, const char* part) {
  Message request{kProtocol, part};
  request.insert(request.end(), subject_.begin(), subject_.end());
  helper.send(request);
  // While a new helper starts up, the host can do what nearly every caller is about to need.
  static std::atomic<bool> first{true};
  if (first.exchange(false)) open_proj_database();
  for (;;) {
    Message message = helper.receive();
    if (message[0] == "result" || message[0] == "error") return message;
    auto known = answers_.find(message);
    if (known == answers_.end()) known = answers_.emplace(message, answer(message)).first;
    helper.send(known->second);
  }
}

CPLJSONObject Inquiry::ask(const char* part) {
  Message reply;
  for (int attempt = 1; reply.empty(); ++attempt) {
    try {
      with_helper([&](HelperProcess& helper) { reply = converse(helper, part); });
    } catch (const HelperLost& lost) {
      if (attempt == kAttempts) throw Error(subject_[0] + ": " + lost.what());
    }
  }
  if (reply[0] == "error") throw Error(reply.back());
  CPLJSONDocument document;
  if (!document.LoadMemory(reply.back()))
    throw Error(subject_[0] + ": the helper's reply is not JSON");
  for (const CPLJSONObject& warning : document.GetRoot().GetArray("warnings")) {
    CPLError(CE_Warning, CPLE_AppDefined, "%s", warning.ToString().c_str());
  }
  return document.GetRoot();
}

CPLStringList string_list(const CPLJSONArray& array) {
  CPLStringList list;
  for (int i = 0; i < array.Size(); ++i) list.AddString(array[i].ToString().c_str());
  return list;
}

std::vector<double> number_list(const CPLJSONArray& array) {
  std::vector<double> list;
  for (int i = 0; i < array.Size(); ++i) list.push_back(array[i].ToDouble());
  return list;
}

}  // namespace ceos::plugin
