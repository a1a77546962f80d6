#pragma once

#include "core/Mechanism.hh"

namespace gz_unitree {

/// Rotor inertia, which neither SDF nor Gazebo's physics engines have.
///
/// The robot should obey (M + A) x = f, with A the rotors. The engine is given links that are heavier about
/// each hinge, M + E, and at every step the efforts (E - A) x', where x' is an estimate of the coming
/// acceleration: that of the last step, plus the robot's response to the change in the efforts since.
/// In the air the estimate is all but exact. Contact is the one force that it learns of a step late.
///
/// Heavy rotors take too hard a landing, and the next step's effort then lifts the foot off the ground. Light
/// ones take too soft a landing, which the next steps complete by pressing the foot on.
class Rotors {
 public:
  /// The inertia that the engine must add about a hinge, to the link on each side, per unit of armature.
  struct Added {
    double child, parent;
  };
  /// Heavy: an error in the estimate dies away if M + E > (M + A) / 2, which 1 would only just ensure.
  /// Light: at the last link of a limb, at most half of an error is left after each step.
  static constexpr Added AddedInertia(bool light) { return light ? Added{0.5, 0} : Added{1.5, 1.5}; }

  Rotors(std::size_t bodies, bool light);

  /// Turn the efforts that the true robot would get into those for the engine's heavier one.
  void Compensate(const Mechanism& mechanism, const State& state, double step, Efforts& efforts);

  bool AreLight() const { return light_; }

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
  void AddEstimate(const Mechanism& mechanism, const State& state, double step, Efforts& efforts);

  bool light_;
  std::vector<Node> nodes_;
  Vector6 lastWrench_;
  bool remembers_ = false;
};

}  // namespace gz_unitree
