#include "core/Rotors.hh"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>

namespace gz_unitree {

Rotors::Rotors(std::size_t bodies, bool light) : light_(light), nodes_(bodies) {}

void Rotors::Compensate(const Mechanism& mechanism, const State& state, double step, Efforts& efforts) {
  if (!remembers_) {
    lastWrench_.setZero();
    for (Node& node : nodes_) node.lastEffort = 0;
  }
  if (light_) {
    // What the last estimate missed by then counts as a change in the efforts. It is the contacts' doing.
    for (Node& node : nodes_) {
      node.a.setZero();
      node.ddq = 0;
    }
    AddEstimate(mechanism, state, step, efforts);
  }
  RespondToChange(mechanism, efforts);
  AddEstimate(mechanism, state, step, efforts);
  if (light_) {
    for (std::size_t i = 1; i < nodes_.size(); ++i) nodes_[i].lastEffort = efforts.joint[i];
    lastWrench_ << efforts.torque, efforts.force;
  }
}

/// Adds (E - A) times the acceleration since the last call, and times that which is in the nodes.
void Rotors::AddEstimate(const Mechanism& mechanism, const State& state, double step, Efforts& efforts) {
  const double rate = 1 / step;
  for (Node& node : nodes_) node.torque.setZero();
  for (std::size_t i = nodes_.size() - 1; i > 0; --i) {
    const Body& body = mechanism.Bodies()[i];
    Node& node = nodes_[i];
    Node& parent = nodes_[body.parent];
    const Vector3& axis = mechanism.AxisOf(i);
    const Vector3 added = AddedInertia(light_).child * body.armature * axis;
    const Vector3 momentum = added * axis.dot(mechanism.MotionOf(i).spin);
    const Vector3 parentMomentum = momentum - added * state.dq[i];
    if (!remembers_) {
      node.lastMomentum = momentum;
      node.lastParentMomentum = parentMomentum;
      node.lastSpeed = state.dq[i];
    }

    node.torque += (momentum - node.lastMomentum) * rate + added * axis.dot(node.a.head<3>());
    if (light_) {
      parent.torque += node.torque;
    } else {
      parent.torque += node.torque + (parentMomentum - node.lastParentMomentum) * rate +
                       added * axis.dot(parent.a.head<3>());
    }
    const double ddq = (state.dq[i] - node.lastSpeed) * rate + node.ddq;
    efforts.joint[i] += axis.dot(node.torque) - body.armature * ddq;

    node.lastMomentum = momentum;
    node.lastParentMomentum = parentMomentum;
    node.lastSpeed = state.dq[i];
  }
  efforts.torque += nodes_[0].torque;
  remembers_ = true;
}

/// Leaves in each node the accelerations that the change in the efforts gives the true robot, floating free.
void Rotors::RespondToChange(const Mechanism& mechanism, const Efforts& efforts) {
  const std::vector<Body>& bodies = mechanism.Bodies();
  const Vector3& origin = mechanism.MotionOf(0).position;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Body& body = bodies[i];
    const Motion& motion = mechanism.MotionOf(i);
    const Vector3 hinge = motion.position - origin;
    const Vector3 center = hinge + motion.rotation * body.centerOfMass;
    const Vector3 moment = body.mass * center;
    Matrix3 cross;
    cross << 0, -moment.z(), moment.y(), moment.z(), 0, -moment.x(), -moment.y(), moment.x(), 0;
    Matrix3 turning = motion.rotation * body.inertia * motion.rotation.transpose();
    turning.noalias() -= moment * center.transpose();
    turning.diagonal().array() += moment.dot(center);

    Node& node = nodes_[i];
    node.IA.topLeftCorner<3, 3>() = turning;
    node.IA.topRightCorner<3, 3>() = cross;
    node.IA.bottomLeftCorner<3, 3>() = -cross;
    node.IA.bottomRightCorner<3, 3>() = body.mass * Matrix3::Identity();
    node.S.head<3>() = mechanism.AxisOf(i);
    node.S.tail<3>() = hinge.cross(mechanism.AxisOf(i));
    node.pA.setZero();
  }

  for (std::size_t i = nodes_.size() - 1; i > 0; --i) {
    Node& node = nodes_[i];
    Node& parent = nodes_[bodies[i].parent];
    node.U.noalias() = node.IA * node.S;
    node.inverseD = 1 / (node.S.dot(node.U) + bodies[i].armature);
    node.u = efforts.joint[i] - node.lastEffort - node.S.dot(node.pA);
    node.lastEffort = efforts.joint[i];
    const Vector6 share = node.U * node.inverseD;
    parent.IA += node.IA - share.lazyProduct(node.U.transpose());
    parent.pA += node.pA + share * node.u;
  }

  Vector6 wrench;
  wrench << efforts.torque, efforts.force;
  nodes_[0].a = nodes_[0].IA.llt().solve(wrench - lastWrench_ - nodes_[0].pA);
  lastWrench_ = wrench;

  for (std::size_t i = 1; i < nodes_.size(); ++i) {
    Node& node = nodes_[i];
    const Vector6& parent = nodes_[bodies[i].parent].a;
    node.ddq = (node.u - node.U.dot(parent)) * node.inverseD;
    node.a = parent + node.S * node.ddq;
  }
}

}  // namespace gz_unitree
