#pragma once

#include <array>
#include <cstdint>

#include "core/Robot.hh"
#include "dds/DdsSettings.hh"
#include "dds/Participant.hh"

namespace gz_unitree {

/// What the robot reports, in either family of messages.
struct Reading {
  struct Joint {
    bool present;
    float q, dq, ddq, torque;
  };

  std::uint32_t tick;
  std::array<Joint, kMostSlots> slots;
  Matrix3 orientation;
  Vector3 gyroscope, accelerometer;
  std::array<std::int16_t, 4> footForce;
  std::array<std::uint8_t, 40> remote;
};

/// A command of either family.
struct Command {
  std::array<MotorCommand, kMostSlots> slots;
  std::array<bool, kMostSlots> drivenWhileOff{};  ///< Such a slot is left empty.
  bool crcMatches = true;
  bool parallelMode = false;
};

/// rt/lowstate and rt/lowcmd in one family of messages.
class LowLevelTopics {
 public:
  /// `onCommand` is called on one of CycloneDDS's threads.
  LowLevelTopics(Participant& participant, const DdsSettings& settings,
                 std::function<void(const Command&)> onCommand);

  void Publish(const Reading& reading) const;

 private:
  bool hg_;
  int modeMachine_;
  dds_entity_t writer_;
};

}  // namespace gz_unitree
