#pragma once

#include "core/Drive.hh"
#include "core/Mechanism.hh"
#include "core/Rotors.hh"

namespace gz_unitree {

struct MotorCommand {
  double q = 0, dq = 0, tau = 0, kp = 0, kd = 0;
};

struct Motor {
  int body = 0;
  int slot = 0;  ///< Index into motor_cmd and motor_state.
  Drive drive;

  MotorCommand command;
  double torque = 0;  ///< What the motor law gave in the last step.
  double grip = 0;    ///< The part of the dry friction that holds a joint at rest.
};

/// A world-frame wrench at a site.
struct Load {
  Site site;
  Vector3 force = Vector3::Zero();
  Vector3 torque = Vector3::Zero();
};

/// The core that both drivers share: the robot's motion, and the efforts of its motors.
class Robot {
 public:
  Robot(std::vector<Body> bodies, std::vector<Motor> motors, std::size_t feet, bool lightRotors);

  /// Bring the kinematics up to date with `state`.
  void Observe() { mechanism_.Move(state); }
  Motion MotionOf(const Site& site) const { return mechanism_.MotionOf(site); }

  /// The efforts for the coming step of `step` seconds, from `state`, each motor's command and `load`.
  const Efforts& Actuate(double step);

  void Reset();

  State state;
  std::vector<Motor> motors;  ///< In slot order.
  Load load;

 private:
  Mechanism mechanism_;
  Rotors rotors_;
  Efforts efforts_;
};

}  // namespace gz_unitree
