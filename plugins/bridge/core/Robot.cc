#include "core/Robot.hh"

#include <algorithm>

namespace gz_unitree {
namespace {

double MotorLaw(const Motor& motor, double q, double dq) {
  const MotorCommand& command = motor.command;
  const double torque = command.tau + command.kp * (command.q - q) + command.kd * (command.dq - dq);
  return motor.drive.Clipped(torque, dq);
}

constexpr double kFrictionShare = 0.5;  // of a rotor's speed, which the friction's damper takes in a step

/// Less where the motor's own gains take most of it. Past 2 together, the joint would buzz.
double ShareLeftForFriction(const Motor& motor, double step) {
  constexpr double kTogether = 1.75, kLeast = 0.1;
  if (motor.drive.armature <= 0) return 0;
  const double damping = motor.command.kd + motor.drive.damping + motor.command.kp * step / 2;
  return std::clamp(kTogether - damping * step / motor.drive.armature, kLeast, kFrictionShare);
}

/// A spring and a damper that slip at the friction torque. A joint is never lighter than its rotor, so
/// gains in proportion to the armature are stable.
double DryFriction(Motor& motor, double dq, double step, double share) {
  const double drag = share * motor.drive.armature / step * dq, most = motor.drive.friction;
  motor.grip = std::clamp(motor.grip - 0.25 * drag, -most, most);
  return std::clamp(motor.grip - drag, -most, most);
}

}  // namespace

Robot::Robot(std::vector<Body> bodies, std::vector<Motor> allMotors, std::size_t feet, bool lightRotors)
    : motors(std::move(allMotors)),
      mechanism_(std::move(bodies)),
      rotors_(mechanism_.Bodies().size(), lightRotors) {
  state.q = state.dq = efforts_.joint = std::vector<double>(mechanism_.Bodies().size());
  state.footForce.resize(feet);
}

const Efforts& Robot::Actuate(double step) {
  efforts_.force.setZero();
  efforts_.torque.setZero();
  std::fill(efforts_.joint.begin(), efforts_.joint.end(), 0.0);
  for (Motor& motor : motors) {
    const double dq = state.dq[motor.body];
    motor.torque = MotorLaw(motor, state.q[motor.body], dq);
    const double share = rotors_.AreLight() ? ShareLeftForFriction(motor, step) : kFrictionShare;
    const double friction = DryFriction(motor, dq, step, share);
    efforts_.joint[motor.body] = motor.torque - motor.drive.damping * dq + friction;
  }
  mechanism_.AddWrench(load.site, load.force, load.torque, efforts_);
  rotors_.Compensate(mechanism_, state, step, efforts_);
  return efforts_;
}

void Robot::Reset() {
  for (Motor& motor : motors) {
    motor.command = {};
    motor.torque = motor.grip = 0;
  }
  rotors_.Forget();
}

}  // namespace gz_unitree
