#pragma once

#include <memory>
#include <regex>

#include "dds/Participant.hh"
#include "unitree.h"

namespace gz_unitree {

/// Answers as a robot whose built-in controller is released. Unitree's examples ask before they start.
inline void ServeMotionSwitcher(Participant& participant) {
  // The answers are those of gz_unitree/protocol/services.py. There is no controller to select.
  enum Api { kVersion = 1, kCheckMode = 1001, kReleaseMode = 1003, kSetSilent = 1004, kGetSilent = 1005 };
  constexpr int kUnknownApi = 3203, kBadParameter = 3204;
  using Request = unitree_api_msg_dds__Request_;

  const dds_entity_t writer =
      participant.Writer("rt/api/motion_switcher/response", unitree_api_msg_dds__Response__desc);
  const auto answer = [writer, silent = std::make_shared<bool>(false)](const Request& request) {
    const auto api = request.api_id;
    int code = api == kVersion || api == kCheckMode || (api >= kReleaseMode && api <= kGetSilent) ? 0 : kUnknownApi;
    if (api == kSetSilent) {
      static const std::regex setting(R"("silent"\s*:\s*(true|false|1|0))");
      std::cmatch found;
      if (request.parameter && std::regex_search(request.parameter, found, setting))
        *silent = found[1] == "true" || found[1] == "1";
      else
        code = kBadParameter;
    }
    std::string data = api == kVersion     ? "1.0.0.1"
                       : api == kCheckMode ? R"({"form": "0", "name": ""})"
                       : api != kGetSilent ? ""
                       : *silent           ? R"({"silent": true})"
                                           : R"({"silent": false})";
    const unitree_api_msg_dds__Response_ response{request.id, api, code, data.data(), {}};
    if (!request.noreply) dds_write(writer, &response);
  };
  participant.Read<Request>("rt/api/motion_switcher/request", unitree_api_msg_dds__Request__desc, answer);
}

}  // namespace gz_unitree
