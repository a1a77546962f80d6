#pragma once

#include <gz/math/Inertial.hh>
#include <gz/sim/EntityComponentManager.hh>
#include <map>

#include "core/Mechanism.hh"
#include "gazebo/Settings.hh"

namespace gz_unitree {

/// A Gazebo model, with every joint still at zero, as a tree of bodies.
/// Joints that carry neither a motor nor the IMU, such as fingers, count as rigid.
class Skeleton {
 public:
  struct Link {
    gz::sim::Entity entity;
    gz::math::Pose3d pose;  ///< In the model's frame.
    gz::math::Inertiald inertial;
    int body = -1;
  };

  struct Joint {
    gz::sim::Entity entity;
    std::string name, parent, child;
    bool hinge;
    double effortLimit;
    Vector3 position, axis;  ///< In the model's frame.
  };

  Skeleton(gz::sim::Entity model, const gz::sim::EntityComponentManager& ecm);

  std::vector<Hinge> Hinges() const;
  double Mass() const;

  /// Sort the links into bodies. Throws if the motors are not all in one tree.
  void Articulate(const std::vector<MotorSettings>& motors, const std::string& imuLink);

  /// Throws, with the links that there are, if `name` is not among them.
  const Link& LinkNamed(const std::string& name) const;
  Site SiteOn(const std::string& link, const Vector3& position) const;
  int BodyMovedBy(const std::string& joint) const;

  std::string baseLink;
  std::vector<Body> bodies;
  std::vector<Joint> bodyJoints;  ///< By body. The base's has only a position.

 private:
  const Joint* JointAbove(const std::string& link) const;
  void Grow(const std::string& link, int body, const std::map<std::string, double>& armatures);
  void WeighBodies();

  std::map<std::string, Link> links_;
  std::vector<Joint> joints_;
};

}  // namespace gz_unitree
