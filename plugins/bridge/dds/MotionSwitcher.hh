#pragma once

#include "dds/Participant.hh"
#include "unitree.h"

namespace gz_unitree {

/// Answers as a robot whose built-in controller is released. Unitree's examples ask before they start.
inline void ServeMotionSwitcher(Participant& participant) {
  enum Api { kVersion = 1, kCheckMode = 1001, kGetSilent = 1005 };
  constexpr int kUnknownApi = 3203;
  using Request = unitree_api_msg_dds__Request_;

  const dds_entity_t writer =
      participant.Writer("rt/api/motion_switcher/response", unitree_api_msg_dds__Response__desc);
  const auto answer = [writer](const Request& request) {
    const auto api = request.api_id;
    std::string data = api == kVersion     ? "1.0.0.1"
                       : api == kCheckMode ? R"({"form":"0","name":""})"
                       : api == kGetSilent ? R"({"silent":false})"
                                           : "";
    const bool known = api == kVersion || (api >= kCheckMode && api <= kGetSilent);
    const unitree_api_msg_dds__Response_ response{request.id, api, known ? 0 : kUnknownApi, data.data(), {}};
    if (!request.noreply) dds_write(writer, &response);
  };
  participant.Read<Request>("rt/api/motion_switcher/request", unitree_api_msg_dds__Request__desc, answer);
}

}  // namespace gz_unitree
