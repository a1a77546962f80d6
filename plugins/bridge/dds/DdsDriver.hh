#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <set>
#include <thread>

#include "core/Driver.hh"
#include "dds/Messages.hh"

namespace gz_unitree {

/// Serves the robot over DDS while Gazebo runs freely. The step only copies: messages are checked on
/// CycloneDDS's threads, and encoded and sent on one of ours.
class DdsDriver : public Driver {
 public:
  DdsDriver(const DdsSettings& settings, const Site& imu, const Vector3& gravity, const Robot& robot,
            std::function<void(const std::string&)> warn);
  ~DdsDriver() override;

  void Exchange(std::chrono::nanoseconds time, Robot& robot) override;
  void Reset() override;

  /// Buttons in the order of their bits; the axes lx, ly, rx, ry. What is left out is at rest.
  void SetRemote(const std::vector<int>& buttons, std::vector<float> axes);

 private:
  void Sense(std::chrono::nanoseconds time, const Robot& robot, const Motion& imu);
  void OnCommand(Command command);
  void WarnOnce(const char* warning);
  void PublishUntilClosed();

  const Site imu_;
  const Vector3 gravity_;
  const std::chrono::nanoseconds period_, delay_;
  const std::vector<Motor> motors_;
  const std::vector<int> parallelSlots_;
  const std::function<void(const std::string&)> warn_;

  // The step's own. Accelerations are differences over one step, as Bullet-Featherstone reports none.
  std::chrono::nanoseconds due_{0}, lastTime_{-1};
  Vector3 lastImuVelocity_;
  std::vector<double> lastSpeeds_;
  std::deque<std::pair<std::chrono::nanoseconds, Command>> delayed_;  // with when each takes effect

  std::mutex mutex_;
  std::condition_variable wake_;
  Command command_;
  Reading reading_{};
  std::set<const char*> warned_;
  bool unseen_ = false, unsent_ = false, closing_ = false;

  // Last, so that what their threads use outlives them.
  Participant participant_;
  LowLevelTopics topics_;
  std::thread publisher_;
};

}  // namespace gz_unitree
