#include "dds/Messages.hh"

#include <Eigen/Geometry>
#include <algorithm>

#include "dds/Crc.hh"
#include "unitree.h"

namespace gz_unitree {
namespace {

using HgCommand = unitree_hg_msg_dds__LowCmd_;
using HgState = unitree_hg_msg_dds__LowState_;
using GoCommand = unitree_go_msg_dds__LowCmd_;
using GoState = unitree_go_msg_dds__LowState_;

// The checksum covers the structs as they lie in memory, so they must lie as the SDK's do.
static_assert(sizeof(HgCommand) == 1004 && sizeof(HgState) == 2092);
static_assert(sizeof(GoCommand) == 812 && sizeof(GoState) == 1180);

// In the go family these targets mean "none".
constexpr float kNoPosition = 2.146e9F, kNoSpeed = 16000;
constexpr int kRoomTemperature = 25;

template <typename Message>
Command Decoded(const Message& message) {
  Command command;
  command.crcMatches = message.crc == CrcOf(message);
  for (std::size_t i = 0; i < std::size(message.motor_cmd); ++i) {
    const auto& motor = message.motor_cmd[i];
    if (motor.mode == 0) {
      command.drivenWhileOff[i] = motor.tau != 0 || motor.kp != 0 || motor.kd != 0;
      continue;
    }
    MotorCommand& slot = command.slots[i];
    slot = {motor.q, motor.dq, motor.tau, motor.kp, motor.kd};
    if constexpr (std::is_same_v<Message, GoCommand>) {
      if (motor.q == kNoPosition) slot.q = slot.kp = 0;
      if (motor.dq == kNoSpeed) slot.dq = slot.kd = 0;
    }
  }
  if constexpr (std::is_same_v<Message, HgCommand>) command.parallelMode = message.mode_pr != 0;
  return command;
}

template <typename Imu>
void EncodeImu(const Reading& reading, Imu& imu) {
  const Matrix3& turn = reading.orientation;
  Eigen::Quaterniond quaternion(turn);
  if (quaternion.w() < 0) quaternion.coeffs() *= -1;
  imu.quaternion[0] = quaternion.w();
  std::copy_n(quaternion.vec().data(), 3, imu.quaternion + 1);
  std::copy_n(reading.gyroscope.data(), 3, imu.gyroscope);
  std::copy_n(reading.accelerometer.data(), 3, imu.accelerometer);
  imu.temperature = kRoomTemperature;
  imu.rpy[0] = std::atan2(turn(2, 1), turn(2, 2));
  imu.rpy[1] = std::asin(std::clamp(-turn(2, 0), -1.0, 1.0));
  imu.rpy[2] = std::atan2(turn(1, 0), turn(0, 0));
}

template <typename Message>
void Write(dds_entity_t writer, const Reading& reading, int modeMachine) {
  Message message;
  std::memset(&message, 0, sizeof message);
  message.tick = reading.tick;
  EncodeImu(reading, message.imu_state);
  auto joint = reading.slots.begin();
  for (auto& motor : message.motor_state) {
    motor.mode = joint->present;
    motor.q = joint->q;
    motor.dq = joint->dq;
    motor.ddq = joint->ddq;
    motor.tau_est = joint->torque;
    if constexpr (std::is_same_v<Message, HgState>) {
      motor.temperature[0] = motor.temperature[1] = joint->present * kRoomTemperature;
    } else {
      motor.temperature = joint->present * kRoomTemperature;
    }
    ++joint;
  }
  std::copy(reading.remote.begin(), reading.remote.end(), message.wireless_remote);
  if constexpr (std::is_same_v<Message, HgState>) {
    message.mode_machine = modeMachine;
  } else {
    message.head[0] = 0xFE;
    message.head[1] = 0xEF;
    message.bms_state.soc = 100;
    std::copy(reading.footForce.begin(), reading.footForce.end(), message.foot_force);
    std::copy(reading.footForce.begin(), reading.footForce.end(), message.foot_force_est);
  }
  message.crc = CrcOf(message);
  dds_write(writer, &message);
}

template <typename Message>
void Listen(Participant& participant, const dds_topic_descriptor_t& type,
            std::function<void(const Command&)> onCommand) {
  participant.Read<Message>("rt/lowcmd", type,
                            [onCommand](const Message& message) { onCommand(Decoded(message)); });
}

}  // namespace

LowLevelTopics::LowLevelTopics(Participant& participant, const DdsSettings& settings,
                               std::function<void(const Command&)> onCommand)
    : hg_(settings.family == "hg"),
      modeMachine_(settings.modeMachine),
      writer_(participant.Writer(
          "rt/lowstate", hg_ ? unitree_hg_msg_dds__LowState__desc : unitree_go_msg_dds__LowState__desc)) {
  if (hg_) {
    Listen<HgCommand>(participant, unitree_hg_msg_dds__LowCmd__desc, onCommand);
  } else {
    Listen<GoCommand>(participant, unitree_go_msg_dds__LowCmd__desc, onCommand);
  }
}

void LowLevelTopics::Publish(const Reading& reading) const {
  (hg_ ? Write<HgState> : Write<GoState>)(writer_, reading, modeMachine_);
}

}  // namespace gz_unitree
