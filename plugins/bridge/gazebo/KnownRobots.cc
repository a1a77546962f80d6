#include "gazebo/KnownRobots.hh"

namespace gz_unitree {

const std::vector<KnownRobot>& KnownRobots() {
  static const std::vector<KnownRobot> robots{
#include "known_robots.inc"
  };
  return robots;
}

}  // namespace gz_unitree
