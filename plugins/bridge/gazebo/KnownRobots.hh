#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/Drive.hh"

namespace gz_unitree {

struct KnownMotor {
  std::string joint, otherSpelling;
  int slot;
  double maxTorque, armature, start;
};

/// The measured motors of the robots that report one of these values, in the order of `KnownRobot::motors`.
struct KnownRevision {
  std::vector<int> modeMachines;
  std::vector<Drive> drives;
};

struct KnownRobot {
  std::string name, family;
  int modeMachine;
  std::vector<int> parallelSlots;
  std::string imuLink;
  std::array<double, 3> imuPosition;
  std::vector<std::string> sensingFeet;
  std::vector<KnownMotor> motors;
  double mass;
  std::vector<KnownRevision> revisions;  ///< None if no figures are published.
  double delay;                          ///< Of the measured motors, s.
};

/// One for each data file of the Python package, as known_robots.py wrote them.
const std::vector<KnownRobot>& KnownRobots();

}  // namespace gz_unitree
