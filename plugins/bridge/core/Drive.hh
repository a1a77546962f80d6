#pragma once

#include <algorithm>
#include <cmath>

namespace gz_unitree {

/// A motor's figures, as its joint feels them. gz_unitree/model/description.py has their meanings.
struct Drive {
  double maxTorque = 0, armature = 0;
  /// Applied by us and not by the engines, which disagree: DART leaves damping out of its contact solver,
  /// and Bullet-Featherstone ignores joint friction.
  double damping = 0, friction = 0;
  /// With no `noLoadSpeed`, the limit is `maxTorque` at every speed.
  double brakeTorque = 0, cornerSpeed = 0, noLoadSpeed = 0;

  double Clipped(double torque, double speed) const {
    double limit = maxTorque;
    if (noLoadSpeed > 0) {
      const double share = (noLoadSpeed - std::abs(speed)) / (noLoadSpeed - cornerSpeed);
      limit = (torque * speed > 0 ? maxTorque : brakeTorque) * std::clamp(share, 0.0, 1.0);
    }
    return std::clamp(torque, -limit, limit);
  }
};

}  // namespace gz_unitree
