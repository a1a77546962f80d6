#pragma once

#include "core/Mechanism.hh"

namespace gz_unitree {

/// Rotor inertia, which neither SDF nor Gazebo's physics engines have.
///
/// The robot should obey (M + A) x = f, with A the rotors. The engine is given links that are heavier about
/// each hinge, M + E, and at every step the efforts (E - A) x', where x' is an estimate of the coming
/// acceleration: that of the last step, plus the robot's response to the change in the efforts since.
/// In the air the estimate is all but exact. Contact is the one force that it learns of a step late.
class Rotors {
 public:
  /// The inertia that the engine must add about a hinge, to the links on both of its sides, per unit of
  /// armature. An error in the estimate dies away if M + E > (M + A) / 2, which 1 would only just ensure.
  static constexpr double kAddedInertia = 1.5;

  explicit Rotors(std::size_t bodies);

  /// Turn the efforts that the true robot would get into those for the engine's heavier one.
  void Compensate(const Mechanism& mechanism, const State& state, double step, Efforts& efforts);

  /// The next step does not follow from the last.
  void Forget() { remembers_ = false; }

 private:
  using Vector6 = Eigen::Matrix<double, 6, 1>;  // angular, then linear; world axes at the base's origin
  using Matrix6 = Eigen::Matrix<double, 6, 6>;

  struct Node {
    // The articulated-body algorithm's terms, named as in Featherstone's Rigid Body Dynamics Algorithms.
    Matrix6 IA;
    Vector6 pA, S, U, a;
    double inverseD, u, ddq;

    Vector3 torque;  // on this body and on all that it carries
    Vector3 lastMomentum, lastParentMomentum;
    double lastSpeed, lastEffort;
  };

  void RespondToChange(const Mechanism& mechanism, const Efforts& efforts);

  std::vector<Node> nodes_;
  Vector6 lastWrench_;
  bool remembers_ = false;
};

}  // namespace gz_unitree
