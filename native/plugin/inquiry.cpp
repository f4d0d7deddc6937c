#include "inquiry.h"

#include <atomic>
#include <filesystem>

#include "file_service.h"
#include "helper_pool.h"
#include "json.h"
#include "ogr_spatialref.h"

namespace ceos::plugin {
namespace {
// helper.py holds the same figure. Raise both when a message or the description changes shape.
constexpr const char* kProtocol = "4";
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
    const auto known = answers_.find(message);
    const Message reply = known == answers_.end() ? answer(message, host_) : known->second;
    // A failure may pass, so it is not kept.
    if (reply[0] != "error" && message[0] != "progress") answers_.emplace(message, reply);
    helper.send(reply);
  }
}

Node Inquiry::ask(const char* part) {
  Message reply;
  for (int attempt = 1; reply.empty(); ++attempt) {
    try {
      with_helper([&](HelperProcess& helper) { reply = converse(helper, part); });
    } catch (const HelperLost& lost) {
      if (attempt == kAttempts) throw Error(subject_[0] + ": " + lost.what());
    }
  }
  if (reply[0] == "error") throw Error(reply.back());
  Node result = parse_json(reply.back());
  for (const Node& warning : result["warnings"].items()) {
    CPLError(CE_Warning, CPLE_AppDefined, "%s", warning.text().c_str());
  }
  return result;
}

CPLStringList string_list(const Node& texts) {
  CPLStringList list;
  for (const Node& text : texts.items()) list.AddString(text.text().c_str());
  return list;
}

}  // namespace ceos::plugin
