#pragma once

#include <string>
#include <vector>

namespace gz_unitree {

struct DdsSettings {
  std::string robot, family;
  int modeMachine;
  std::vector<int> parallelSlots;  ///< Those whose meaning changes in AB mode.
  int domain;
  std::string interface;
  double stateRate;  ///< Per simulated second.
  double delay;      ///< Simulated seconds from a command's arrival to its effect.
  std::string remoteTopic;
};

constexpr int kMostSlots = 35;
inline int SlotCount(const std::string& family) { return family == "hg" ? kMostSlots : 20; }

}  // namespace gz_unitree
