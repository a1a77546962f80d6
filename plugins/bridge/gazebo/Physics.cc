#include "gazebo/Physics.hh"

#include <Eigen/Eigenvalues>
#include <gz/sim/Link.hh>
#include <gz/sim/Util.hh>
#include <gz/sim/components/AngularVelocity.hh>
#include <gz/sim/components/AngularVelocityCmd.hh>
#include <gz/sim/components/ContactSensorData.hh>
#include <gz/sim/components/ExternalWorldWrenchCmd.hh>
#include <gz/sim/components/JointForceCmd.hh>
#include <gz/sim/components/JointPosition.hh>
#include <gz/sim/components/JointPositionReset.hh>
#include <gz/sim/components/JointVelocity.hh>
#include <gz/sim/components/JointVelocityReset.hh>
#include <gz/sim/components/LinearVelocity.hh>
#include <gz/sim/components/LinearVelocityCmd.hh>
#include <gz/sim/components/Model.hh>
#include <gz/sim/components/Name.hh>
#include <gz/sim/components/ParentEntity.hh>
#include <gz/sim/components/PhysicsEnginePlugin.hh>
#include <gz/sim/components/Pose.hh>
#include <sdf/Joint.hh>
#include <sdf/JointAxis.hh>
#include <sdf/Link.hh>

#include "core/Rotors.hh"
#include "gazebo/Conversions.hh"

namespace gz_unitree {

namespace components = gz::sim::components;

namespace {

/// The force along a contact's normal, N, from what Bullet-Featherstone calls its force.
double BulletNormalForce(const Vector3& force, const Vector3& normal, double step) {
  // Before gz-physics 7.7, 8.4 and 9.2, each of the three components is the whole impulse.
  if (force.x() == force.y() && force.y() == force.z()) return std::abs(force.x()) / step;
  // Later ones divide the impulse by the default step, whatever the world's is.
  constexpr double kDefaultStep = 0.001;
  return std::abs(force.dot(normal)) * kDefaultStep / step;
}

template <typename Component>
auto* DataOf(gz::sim::Entity entity, gz::sim::EntityComponentManager& ecm) {
  if (!ecm.Component<Component>(entity)) ecm.CreateComponent(entity, Component());
  return &ecm.Component<Component>(entity)->Data();
}

/// The result is given along its principal axes, as Gazebo finds those poorly where two moments are close.
void AddInertiaAbout(const Vector3& axis, double amount, sdf::Link& link) {
  const gz::math::Inertiald old = link.Inertial();
  Eigen::SelfAdjointEigenSolver<Matrix3> solver(ToEigen(old.Moi()) + amount * axis * axis.transpose());
  const Eigen::Quaterniond axes(Matrix3(solver.eigenvectors() * solver.eigenvectors().determinant()));
  const Vector3& moments = solver.eigenvalues();
  link.SetInertial({{old.MassMatrix().Mass(), {moments.x(), moments.y(), moments.z()}, {}},
                    {old.Pose().Pos(), {axes.w(), axes.x(), axes.y(), axes.z()}}});
}

void Fill(gz::msgs::Vector3d& message, const Vector3& added) {
  message.set_x(message.x() + added.x());
  message.set_y(message.y() + added.y());
  message.set_z(message.z() + added.z());
}

}  // namespace

Physics::Physics(gz::sim::Entity model, const Skeleton& skeleton, const Settings& settings,
                 gz::sim::EntityComponentManager& ecm)
    : model_(model) {
  for (std::size_t body = 1; body < skeleton.bodies.size(); ++body) {
    joints_.push_back({skeleton.bodyJoints[body].entity});
  }
  for (const MotorSettings& motor : settings.motors) {
    joints_[skeleton.BodyMovedBy(motor.joint) - 1].start = motor.start;
  }
  for (std::size_t foot = 0; foot < settings.sensingFeet.size(); ++foot) {
    const gz::sim::Link link(skeleton.LinkNamed(settings.sensingFeet[foot]).entity);
    for (const gz::sim::Entity collision : link.Collisions(ecm)) contacts_.push_back({collision, foot});
  }

  // A link's own velocity goes stale while it hardly moves. That of a frame on it is updated at every step.
  const Skeleton::Link& base = skeleton.LinkNamed(skeleton.baseLink);
  base_ = base.entity;
  probe_ = ecm.CreateEntity();
  ecm.CreateComponent(probe_, components::Pose({gz::math::Vector3d::Zero, base.pose.Rot().Inverse()}));
  ecm.CreateComponent(probe_, components::ParentEntity(base_));
  ecm.SetParentEntity(probe_, base_);

  MakeRoomForRotors(model, skeleton, Rotors::AddedInertia(settings.lightRotors), ecm);
}

/// Edits the description from which the physics engine builds the model. No SDF file could ask for this:
/// inertia about one axis alone is that of no solid.
void Physics::MakeRoomForRotors(gz::sim::Entity model, const Skeleton& skeleton, Rotors::Added added,
                                gz::sim::EntityComponentManager& ecm) {
  const gz::sim::Entity top = gz::sim::topLevelModel(model, ecm);
  std::string scope;
  for (gz::sim::Entity inner = model; inner != top; inner = ecm.ParentEntity(inner)) {
    scope = ecm.Component<components::Name>(inner)->Data() + "::" + scope;
  }
  sdf::Model& description = *DataOf<components::ModelSdf>(top, ecm);
  if (!description.LinkByName(scope + skeleton.baseLink)) throw std::runtime_error("the model has no SDF");

  for (std::size_t body = 1; body < skeleton.bodies.size(); ++body) {
    const double armature = skeleton.bodies[body].armature;
    if (armature == 0) continue;
    const Skeleton::Joint& joint = skeleton.bodyJoints[body];
    for (const std::string& link : {joint.parent, joint.child}) {
      const Vector3 axis = ToEigen(skeleton.LinkNamed(link).pose.Rot()).transpose() * joint.axis;
      const double share = link == joint.child ? added.child : added.parent;
      AddInertiaAbout(axis, share * armature, *description.LinkByName(scope + link));
    }
    // The motor law has already kept to the limit, and the rotor's share must not be cut.
    sdf::Joint& described = *description.JointByName(scope + joint.name);
    sdf::JointAxis unlimited = *described.Axis();
    unlimited.SetEffort(std::numeric_limits<double>::infinity());
    described.SetAxis(0, unlimited);
  }

  const gz::math::Inertiald inertial = description.LinkByName(scope + skeleton.baseLink)->Inertial();
  baseInertia_ = skeleton.SiteOn(skeleton.baseLink, ToEigen(inertial.Pose().Pos()));
  baseInertia_.rotation *= ToEigen(inertial.Pose().Rot() * inertial.MassMatrix().PrincipalAxesOffset());
}

void Physics::Bind(gz::sim::EntityComponentManager& ecm) {
  const std::string& engine = *DataOf<components::PhysicsEnginePlugin>(gz::sim::worldEntity(ecm), ecm);
  bullet_ = engine.find("bullet-featherstone") != std::string::npos;
  for (JointPort& joint : joints_) {
    joint.position = DataOf<components::JointPosition>(joint.entity, ecm);
    joint.velocity = DataOf<components::JointVelocity>(joint.entity, ecm);
    joint.force = DataOf<components::JointForceCmd>(joint.entity, ecm);
    joint.velocity->clear();
    joint.force->resize(1);
    if (joint.start != 0) *DataOf<components::JointPositionReset>(joint.entity, ecm) = {joint.start};
  }
  for (ContactPort& port : contacts_)
    port.contacts = DataOf<components::ContactSensorData>(port.collision, ecm);
  pose_ = DataOf<components::WorldPose>(probe_, ecm);
  velocity_ = DataOf<components::WorldLinearVelocity>(probe_, ecm);
  spin_ = DataOf<components::WorldAngularVelocity>(probe_, ecm);
  wrench_ = DataOf<components::ExternalWorldWrenchCmd>(base_, ecm);
}

void Physics::Launch(const std::vector<double>& speeds, const std::vector<Motor>& motors,
                     gz::sim::EntityComponentManager& ecm) const {
  const Vector3 spin(&speeds[3]);
  Vector3 velocity(&speeds[0]);
  if (bullet_) velocity += spin.cross(baseInertia_.position);  // as in Read
  DataOf<components::LinearVelocityCmd>(model_, ecm)->Set(velocity.x(), velocity.y(), velocity.z());
  DataOf<components::AngularVelocityCmd>(model_, ecm)->Set(spin.x(), spin.y(), spin.z());
  for (std::size_t i = 0; i < motors.size(); ++i) {
    *DataOf<components::JointVelocityReset>(joints_[motors[i].body - 1].entity, ecm) = {speeds[6 + i]};
  }
}

void Physics::LetGo(gz::sim::EntityComponentManager& ecm) const {
  ecm.RemoveComponent<components::LinearVelocityCmd>(model_);
  ecm.RemoveComponent<components::AngularVelocityCmd>(model_);
}

bool Physics::Read(double step, State& state) const {
  for (std::size_t i = 0; i < joints_.size(); ++i) {
    if (joints_[i].position->empty() || joints_[i].velocity->empty()) return false;
    state.q[i + 1] = joints_[i].position->front();
    state.dq[i + 1] = joints_[i].velocity->front();
  }
  Motion& base = state.base;
  base = {ToEigen(pose_->Pos()), ToEigen(pose_->Rot()), ToEigen(*velocity_), ToEigen(*spin_)};
  // Bullet-Featherstone gives the velocity of the base's centre of mass with the pose of its origin.
  if (bullet_) base.velocity -= base.spin.cross(base.rotation * baseInertia_.position);

  std::fill(state.footForce.begin(), state.footForce.end(), 0.0);
  for (const ContactPort& port : contacts_) {
    for (const gz::msgs::Contact& contact : port.contacts->contact()) {
      for (int i = 0; i < std::min(contact.wrench_size(), contact.normal_size()); ++i) {
        const Vector3 force = ToEigen(contact.wrench(i).body_1_wrench().force());
        const Vector3 normal = ToEigen(contact.normal(i));
        state.footForce[port.foot] +=
            bullet_ ? BulletNormalForce(force, normal, step) : std::abs(force.dot(normal));
      }
    }
  }
  return true;
}

/// Adds to the commands, which Gazebo empties after each step, so that other plugins' forces act too.
void Physics::Write(const State& state, const Efforts& efforts) const {
  for (std::size_t i = 0; i < joints_.size(); ++i) joints_[i].force->front() += efforts.joint[i + 1];
  Vector3 torque = efforts.torque;
  // Bullet-Featherstone takes the world-frame torque for one along the link's principal axes.
  if (bullet_) torque = baseInertia_.rotation.transpose() * (state.base.rotation.transpose() * torque);
  Fill(*wrench_->mutable_force(), efforts.force);
  Fill(*wrench_->mutable_torque(), torque);
}

}  // namespace gz_unitree
