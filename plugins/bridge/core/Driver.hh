#pragma once

#include <chrono>

#include "core/Robot.hh"

namespace gz_unitree {

/// What carries commands to the robot and its state away: the harness, or DDS.
class Driver {
 public:
  virtual ~Driver() = default;

  /// Called before each step with the robot as it is at simulated `time`. Sets the motors' commands.
  virtual void Exchange(std::chrono::nanoseconds time, Robot& robot) = 0;

  /// The world was put back to its start.
  virtual void Reset() {}
};

}  // namespace gz_unitree
