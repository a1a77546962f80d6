#include "harness/HarnessDriver.hh"

#include <Eigen/Geometry>
#include <algorithm>

namespace gz_unitree {
namespace {

constexpr double kProtocol = 3;
constexpr std::size_t kMostSteps = 250;
constexpr std::size_t kRequestHeader = 5, kReplyHeader = 3;
/// Past this speed, in m/s or rad/s, the physics has diverged. Waiting for a NaN would not do: DART hides it.
constexpr double kWildSpeed = 1e4;

}  // namespace

HarnessDriver::HarnessDriver(int socket, const Gantry& gantry, const Robot& robot)
    : socket_(socket),
      gantry_(gantry),
      columns_(13 + 3 * robot.motors.size() + 6 + robot.state.footForce.size()),
      request_(kRequestHeader + 5 * robot.motors.size()),
      reply_(kReplyHeader + kMostSteps * columns_) {}

void HarnessDriver::Exchange(std::chrono::nanoseconds, Robot& robot) {
  if (steps_ == 0) {
    const double greeting[] = {kProtocol, static_cast<double>(columns_), kMostSteps};
    socket_.Send(greeting, 3);
    TakeRequest(robot);
    pluginSeconds_ = gazeboSeconds_ = 0;
  } else {
    Record(robot);
    if (recorded_ == steps_ || diverged_) {
      Leave();
      reply_[0] = diverged_;
      reply_[1] = pluginSeconds_;
      reply_[2] = gazeboSeconds_;
      socket_.Send(reply_.data(), kReplyHeader + steps_ * columns_);
      TakeRequest(robot);
    }
  }
  SetLoad(robot);
}

/// In the order of gz_unitree.engines.base.Columns.
void HarnessDriver::Record(const Robot& robot) {
  double* at = reply_.data() + kReplyHeader + columns_ * recorded_++;
  const auto put = [&at](const Vector3& vector) { at = std::copy_n(vector.data(), 3, at); };
  const State& state = robot.state;
  const Eigen::Quaterniond orientation(state.base.rotation);
  // Of a rotation's two quaternions, the one nearer to the last, as an engine that integrates them gives.
  const double sign = orientation.coeffs().dot(lastOrientation_) < 0 ? -1 : 1;
  lastOrientation_ = sign * orientation.coeffs();

  put(state.base.position);
  *at++ = lastOrientation_.w();
  put(lastOrientation_.head<3>());
  put(state.base.velocity);
  put(state.base.rotation.transpose() * state.base.spin);
  for (const Motor& motor : robot.motors) *at++ = state.q[motor.body];
  for (const Motor& motor : robot.motors) *at++ = state.dq[motor.body];
  for (const Motor& motor : robot.motors) *at++ = motor.torque;
  put(robot.load.force);
  put(robot.load.torque);
  std::copy(state.footForce.begin(), state.footForce.end(), at);

  double speeds = state.base.velocity.lpNorm<1>() + state.base.spin.lpNorm<1>();
  for (const Motor& motor : robot.motors) {
    speeds += std::abs(state.dq[motor.body]);
    diverged_ |= std::isnan(motor.torque);
  }
  diverged_ |= !(speeds < kWildSpeed);
}

void HarnessDriver::TakeRequest(Robot& robot) {
  socket_.Receive(request_);
  if (request_[0] == 0) throw ResetRequest{static_cast<int>(request_[1])};
  charged_ = std::chrono::steady_clock::now();  // the wait is nobody's work
  steps_ = std::clamp<std::size_t>(static_cast<std::size_t>(request_[0]), 1, kMostSteps);
  recorded_ = 0;
  const std::size_t count = robot.motors.size();
  for (std::size_t i = 0; i < count; ++i) {
    const double* column = request_.data() + kRequestHeader + i;
    robot.motors[i].command = {column[0], column[count], column[2 * count], column[3 * count],
                               column[4 * count]};
  }
}

void HarnessDriver::SetLoad(Robot& robot) const {
  Load& load = robot.load;
  load.force = Vector3(&request_[2]);
  load.torque.setZero();
  if (request_[1] == 0) return;
  const Motion torso = robot.MotionOf(load.site);
  const Eigen::AngleAxisd turn(torso.rotation);
  load.force += Vector3(0, 0, gantry_.lift) + gantry_.stiffness * (gantry_.anchor - torso.position) -
                gantry_.damping * torso.velocity;
  load.torque = -gantry_.turnStiffness * turn.angle() * turn.axis() - gantry_.turnDamping * torso.spin;
}

void HarnessDriver::Charge(double& account) {
  const auto now = std::chrono::steady_clock::now();
  account += std::chrono::duration<double>(now - charged_).count();
  charged_ = now;
}

}  // namespace gz_unitree
