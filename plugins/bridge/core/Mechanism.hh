#pragma once

#include <Eigen/Core>
#include <vector>

namespace gz_unitree {

using Vector3 = Eigen::Vector3d;
using Matrix3 = Eigen::Matrix3d;

/// The links that move as one. Its frame has its origin on its hinge and, with every joint at zero, the
/// model's axes.
struct Body {
  int parent = -1;                   ///< The base, which comes first, has none and no hinge.
  Vector3 offset = Vector3::Zero();  ///< In the parent's frame.
  Vector3 axis = Vector3::Zero();
  double armature = 0;  ///< Rotor inertia as the hinge feels it, kg m^2.
  double mass = 0;
  Vector3 centerOfMass = Vector3::Zero();
  Matrix3 inertia = Matrix3::Zero();  ///< About the centre of mass.
};

/// A frame that is fixed to a body.
struct Site {
  int body = 0;
  Vector3 position = Vector3::Zero();
  Matrix3 rotation = Matrix3::Identity();
};

/// Where a frame is and how it moves, in the world frame.
struct Motion {
  Vector3 position = Vector3::Zero();
  Matrix3 rotation = Matrix3::Identity();
  Vector3 velocity = Vector3::Zero();
  Vector3 spin = Vector3::Zero();
};

/// What is read from the physics engine. Only the base's motion is: Bullet-Featherstone reports no other.
struct State {
  Motion base;
  std::vector<double> q, dq;      ///< By body.
  std::vector<double> footForce;  ///< Normal force, N.
};

/// What is handed to the physics engine for one step.
struct Efforts {
  Vector3 force = Vector3::Zero();  ///< At the base's origin, world frame.
  Vector3 torque = Vector3::Zero();
  std::vector<double> joint;  ///< By body.
};

/// A tree of bodies, parents before children, and its forward kinematics.
class Mechanism {
 public:
  explicit Mechanism(std::vector<Body> bodies);

  void Move(const State& state);

  const std::vector<Body>& Bodies() const { return bodies_; }
  const Motion& MotionOf(std::size_t body) const { return motions_[body]; }
  Motion MotionOf(const Site& site) const;
  /// World frame.
  const Vector3& AxisOf(std::size_t body) const { return axes_[body]; }

  /// Add a world-frame wrench at `site`, as its equivalent on the base and the joints. Bullet-Featherstone
  /// would take the lever arm of a wrench on any other link from the step before.
  void AddWrench(const Site& site, const Vector3& force, const Vector3& torque, Efforts& efforts) const;

 private:
  std::vector<Body> bodies_;
  std::vector<Motion> motions_;
  std::vector<Vector3> axes_;
};

}  // namespace gz_unitree
