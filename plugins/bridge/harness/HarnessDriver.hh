#pragma once

#include "common/HarnessSocket.hh"
#include "core/Driver.hh"

namespace gz_unitree {

/// As in gz_unitree/world/world.py.
struct Gantry {
  Vector3 anchor;
  double lift, stiffness, damping, turnStiffness, turnDamping;
};

/// Thrown by `Exchange` to end the episode.
struct ResetRequest {
  int document;  ///< See gz_unitree/engines/gazebo/documents.py.
};

/// Steps in batches, when the harness says so. gz_unitree/engines/gazebo/engine.py is the other end.
///
///   greeting  protocol, columns in a sample, most steps in a batch
///   request   steps, gantry (0 or 1), push (3), then the rows q, dq, tau, kp and kd of the command
///   reply     whether the physics diverged, the plugin's seconds so far, Gazebo's, then a sample for each
///   step
///   reset     a request for no steps, with a document's number for the gantry. The next episode greets
class HarnessDriver : public Driver {
 public:
  HarnessDriver(int socket, const Gantry& gantry, const Robot& robot);

  void Exchange(std::chrono::nanoseconds time, Robot& robot) override;

  /// These bracket the plugin's part of a step. The time between two such parts is Gazebo's.
  void Enter() { Charge(gazeboSeconds_); }
  void Leave() { Charge(pluginSeconds_); }

 private:
  void Record(const Robot& robot);
  void TakeRequest(Robot& robot);
  void SetLoad(Robot& robot) const;
  void Charge(double& account);

  HarnessSocket socket_;
  Gantry gantry_;
  std::size_t columns_;
  std::vector<double> request_, reply_;
  std::size_t steps_ = 0, recorded_ = 0;
  bool diverged_ = false;
  Eigen::Vector4d lastOrientation_{0, 0, 0, 1};  // x, y, z, w
  std::chrono::steady_clock::time_point charged_;
  double pluginSeconds_ = 0, gazeboSeconds_ = 0;
};

}  // namespace gz_unitree
