#pragma once

#include <gz/msgs/contacts.pb.h>
#include <gz/msgs/wrench.pb.h>

#include "core/Robot.hh"
#include "gazebo/Skeleton.hh"

namespace gz_unitree {

/// The components through which Gazebo's physics system and the robot meet. They are looked up once.
class Physics {
 public:
  /// Call it before the physics engine has built the model, as it changes what is built.
  Physics(gz::sim::Entity model, const Skeleton& skeleton, const Settings& settings,
          gz::sim::EntityComponentManager& ecm);

  /// Look the components up and put the joints at their start. Call it again after a reset.
  void Bind(gz::sim::EntityComponentManager& ecm);

  /// Start in motion. `speeds` has the base's velocity and spin, in its own frame, and then each motor's speed.
  void Launch(const std::vector<double>& speeds, const std::vector<Motor>& motors,
              gz::sim::EntityComponentManager& ecm) const;
  /// Call it in the update after `Launch`, or Gazebo goes on setting the base's speeds.
  void LetGo(gz::sim::EntityComponentManager& ecm) const;

  /// False until the physics system has filled the components in.
  bool Read(double step, State& state) const;
  void Write(const State& state, const Efforts& efforts) const;

 private:
  struct JointPort {
    gz::sim::Entity entity;
    double start = 0;
    std::vector<double>*position = nullptr, *velocity = nullptr, *force = nullptr;
  };

  struct ContactPort {
    gz::sim::Entity collision;
    std::size_t foot;
    const gz::msgs::Contacts* contacts = nullptr;
  };

  void MakeRoomForRotors(gz::sim::Entity model, const Skeleton& skeleton, Rotors::Added added,
                         gz::sim::EntityComponentManager& ecm);

  std::vector<JointPort> joints_;  // of bodies 1, 2, ...
  std::vector<ContactPort> contacts_;
  gz::sim::Entity model_, base_, probe_;
  const gz::math::Pose3d* pose_ = nullptr;
  const gz::math::Vector3d *velocity_ = nullptr, *spin_ = nullptr;
  gz::msgs::Wrench* wrench_ = nullptr;

  bool bullet_ = false;
  Site baseInertia_;  // the base link's centre of mass and principal axes
};

}  // namespace gz_unitree
