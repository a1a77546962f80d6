#include "core/Mechanism.hh"

#include <Eigen/Geometry>

namespace gz_unitree {

Mechanism::Mechanism(std::vector<Body> bodies)
    : bodies_(std::move(bodies)), motions_(bodies_.size()), axes_(bodies_.size(), Vector3::Zero()) {}

void Mechanism::Move(const State& state) {
  motions_[0] = state.base;
  for (std::size_t i = 1; i < bodies_.size(); ++i) {
    const Body& body = bodies_[i];
    const Motion& parent = motions_[body.parent];
    const Vector3 arm = parent.rotation * body.offset;
    axes_[i].noalias() = parent.rotation * body.axis;
    Motion& motion = motions_[i];
    motion.position = parent.position + arm;
    motion.rotation.noalias() = parent.rotation * Eigen::AngleAxisd(state.q[i], body.axis).toRotationMatrix();
    motion.velocity = parent.velocity + parent.spin.cross(arm);
    motion.spin = parent.spin + axes_[i] * state.dq[i];
  }
}

Motion Mechanism::MotionOf(const Site& site) const {
  const Motion& body = motions_[site.body];
  const Vector3 arm = body.rotation * site.position;
  return {body.position + arm, body.rotation * site.rotation, body.velocity + body.spin.cross(arm),
          body.spin};
}

void Mechanism::AddWrench(const Site& site, const Vector3& force, const Vector3& torque,
                          Efforts& efforts) const {
  const Vector3 point = motions_[site.body].position + motions_[site.body].rotation * site.position;
  const auto torqueAbout = [&](int body) -> Vector3 {
    return torque + (point - motions_[body].position).cross(force);
  };
  for (int body = site.body; body > 0; body = bodies_[body].parent) {
    efforts.joint[body] += axes_[body].dot(torqueAbout(body));
  }
  efforts.force += force;
  efforts.torque += torqueAbout(0);
}

}  // namespace gz_unitree
