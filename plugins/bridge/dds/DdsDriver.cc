#include "dds/DdsDriver.hh"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dds/MotionSwitcher.hh"

namespace gz_unitree {

using std::chrono::nanoseconds;

DdsDriver::DdsDriver(const DdsSettings& settings, const Site& imu, const Vector3& gravity, const Robot& robot,
                     std::function<void(const std::string&)> warn)
    : imu_(imu),
      gravity_(gravity),
      period_(std::llround(1e9 / settings.stateRate)),
      delay_(std::llround(1e9 * settings.delay)),
      motors_(robot.motors),
      parallelSlots_(settings.parallelSlots),
      warn_(std::move(warn)),
      lastSpeeds_(robot.state.dq),
      participant_(settings.domain, settings.interface),
      topics_(participant_, settings, [this](const Command& command) { OnCommand(command); }) {
  SetRemote({}, {});
  ServeMotionSwitcher(participant_);
  publisher_ = std::thread(&DdsDriver::PublishUntilClosed, this);
}

DdsDriver::~DdsDriver() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  wake_.notify_one();
  publisher_.join();
}

void DdsDriver::Exchange(nanoseconds time, Robot& robot) {
  const Motion imu = robot.MotionOf(imu_);
  const bool follows = lastTime_.count() >= 0 && time > lastTime_;
  if (!follows) due_ = time;
  const bool due = follows && time >= due_;
  {
    const std::lock_guard lock(mutex_);
    if (due) Sense(time, robot, imu);
    if (std::exchange(unseen_, false)) delayed_.emplace_back(time + delay_, command_);
  }
  // Those from before a jump back in time have waited long enough.
  for (; !delayed_.empty() && (delayed_[0].first <= time || time < lastTime_); delayed_.pop_front()) {
    for (Motor& motor : robot.motors) motor.command = delayed_[0].second.slots[motor.slot];
  }
  if (due) {
    due_ += period_ * ((time - due_) / period_ + 1);
    wake_.notify_one();
  }
  lastTime_ = time;
  lastImuVelocity_ = imu.velocity;
  lastSpeeds_ = robot.state.dq;
}

void DdsDriver::Sense(nanoseconds time, const Robot& robot, const Motion& imu) {
  const State& state = robot.state;
  const double step = std::chrono::duration<double>(time - lastTime_).count();
  // Programs take a tick of zero for no state yet.
  reading_.tick =
      std::max<std::uint32_t>(1, std::chrono::duration_cast<std::chrono::milliseconds>(time).count());
  for (const Motor& motor : robot.motors) {
    const double dq = state.dq[motor.body], ddq = (dq - lastSpeeds_[motor.body]) / step;
    reading_.slots[motor.slot] = {true, float(state.q[motor.body]), float(dq), float(ddq),
                                  float(motor.torque)};
  }
  reading_.orientation = imu.rotation;
  reading_.gyroscope = imu.rotation.transpose() * imu.spin;
  reading_.accelerometer = imu.rotation.transpose() * ((imu.velocity - lastImuVelocity_) / step - gravity_);
  for (std::size_t foot = 0; foot < std::min(state.footForce.size(), reading_.footForce.size()); ++foot) {
    reading_.footForce[foot] =
        static_cast<std::int16_t>(std::lround(std::fmin(state.footForce[foot], 32767)));
  }
  unsent_ = true;
}

void DdsDriver::Reset() {
  lastTime_ = nanoseconds(-1);
  delayed_.clear();
  const std::lock_guard lock(mutex_);
  command_ = {};
}

void DdsDriver::SetRemote(const std::vector<int>& buttons, std::vector<float> axes) {
  struct {
    std::uint8_t header[2] = {0x55, 0x51};  // the SDK takes forty zeros for a lost remote
    std::uint16_t keys = 0;
    float lx, rx, ry, trigger = 0, ly;
  } remote;
  for (std::size_t bit = 0; bit < std::min<std::size_t>(buttons.size(), 16); ++bit) {
    remote.keys |= (buttons[bit] != 0) << bit;
  }
  axes.resize(4);
  for (float& axis : axes) axis = std::isnan(axis) ? 0 : std::clamp(axis, -1.0F, 1.0F);
  std::tie(remote.lx, remote.ly, remote.rx, remote.ry) = std::tie(axes[0], axes[1], axes[2], axes[3]);
  const std::lock_guard lock(mutex_);
  std::memcpy(reading_.remote.data(), &remote, sizeof remote);
}

void DdsDriver::OnCommand(Command command) {
  const std::lock_guard lock(mutex_);
  if (!command.crcMatches)
    WarnOnce("a command has a wrong CRC. It is obeyed here; a real robot may ignore it");
  for (const Motor& motor : motors_) {
    if (command.drivenWhileOff[motor.slot])
      WarnOnce("a command has gains for a motor in mode 0, which is off");
    const MotorCommand& slot = command.slots[motor.slot];
    if (!std::isfinite(slot.q + slot.dq + slot.tau + slot.kp + slot.kd)) {
      WarnOnce("a command holds NaN or infinity. Such commands are ignored");
      return;
    }
  }
  if (command.parallelMode) {
    WarnOnce("AB mode (mode_pr = 1) is not simulated. Meanwhile its joints keep their last PR command");
    for (const int slot : parallelSlots_) command.slots[slot] = command_.slots[slot];
  }
  command_ = command;
  unseen_ = true;
}

void DdsDriver::WarnOnce(const char* warning) {
  if (warned_.insert(warning).second) warn_(warning);
}

void DdsDriver::PublishUntilClosed() {
  while (true) {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [this] { return unsent_ || closing_; });
    if (closing_) return;
    const Reading reading = reading_;
    unsent_ = false;
    lock.unlock();
    topics_.Publish(reading);
  }
}

}  // namespace gz_unitree
