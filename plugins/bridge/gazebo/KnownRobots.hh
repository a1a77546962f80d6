#pragma once

#include <array>
#include <string>
#include <vector>

namespace gz_unitree {

struct KnownMotor {
  std::string joint, otherSpelling;
  int slot;
  double maxTorque, armature, start;
};

struct KnownRobot {
  std::string name, family;
  int modeMachine;
  std::vector<int> parallelSlots;
  std::string imuLink;
  std::array<double, 3> imuPosition;
  std::vector<std::string> sensingFeet;
  std::vector<KnownMotor> motors;
};

/// One for each data file of the Python package, as known_robots.py wrote them.
inline const std::vector<KnownRobot>& KnownRobots() {
  static const std::vector<KnownRobot> robots{
#include "known_robots.inc"
  };
  return robots;
}

}  // namespace gz_unitree
