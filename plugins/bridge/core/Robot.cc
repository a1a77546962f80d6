#include "core/Robot.hh"

#include <algorithm>

namespace gz_unitree {
namespace {

double MotorLaw(const Motor& motor, double q, double dq) {
  const MotorCommand& command = motor.command;
  const double torque = command.tau + command.kp * (command.q - q) + command.kd * (command.dq - dq);
  return motor.drive.Clipped(torque, dq);
}

/// A spring and a damper that slip at the friction torque. A joint is never lighter than its rotor, so
/// gains in proportion to the armature are stable.
double DryFriction(Motor& motor, double dq, double step) {
  const double drag = 0.5 * motor.drive.armature / step * dq, most = motor.drive.friction;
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
    efforts_.joint[motor.body] = motor.torque - motor.drive.damping * dq + DryFriction(motor, dq, step);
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
