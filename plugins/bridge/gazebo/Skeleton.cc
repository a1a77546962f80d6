#include "gazebo/Skeleton.hh"

#include <gz/sim/Model.hh>
#include <gz/sim/components/ChildLinkName.hh>
#include <gz/sim/components/Inertial.hh>
#include <gz/sim/components/JointAxis.hh>
#include <gz/sim/components/JointType.hh>
#include <gz/sim/components/Name.hh>
#include <gz/sim/components/ParentLinkName.hh>
#include <gz/sim/components/Pose.hh>

#include "gazebo/Conversions.hh"

namespace gz_unitree {

namespace components = gz::sim::components;

Skeleton::Skeleton(gz::sim::Entity model, const gz::sim::EntityComponentManager& ecm) {
  for (const gz::sim::Entity link : gz::sim::Model(model).Links(ecm)) {
    links_[ecm.Component<components::Name>(link)->Data()] = {
        link, ecm.Component<components::Pose>(link)->Data(),
        ecm.Component<components::Inertial>(link)->Data()};
  }
  for (const gz::sim::Entity entity : gz::sim::Model(model).Joints(ecm)) {
    Joint joint{};
    joint.entity = entity;
    joint.name = ecm.Component<components::Name>(entity)->Data();
    joint.parent = ecm.Component<components::ParentLinkName>(entity)->Data();
    joint.child = ecm.Component<components::ChildLinkName>(entity)->Data();
    if (!links_.count(joint.parent) || !links_.count(joint.child))
      continue;  // to the world or a nested model
    const sdf::JointType type = ecm.Component<components::JointType>(entity)->Data();
    const auto* axis = ecm.Component<components::JointAxis>(entity);
    joint.hinge = axis && (type == sdf::JointType::REVOLUTE || type == sdf::JointType::CONTINUOUS);
    if (joint.hinge) {
      const gz::math::Pose3d pose =
          links_[joint.child].pose * ecm.Component<components::Pose>(entity)->Data();
      joint.effortLimit = axis->Data().Effort();
      joint.position = ToEigen(pose.Pos());
      joint.axis = ToEigen(pose.Rot() * axis->Data().Xyz()).normalized();
    }
    joints_.push_back(joint);
  }
}

std::vector<Hinge> Skeleton::Hinges() const {
  std::vector<Hinge> hinges;
  for (const Joint& joint : joints_) {
    if (joint.hinge) hinges.push_back({joint.name, joint.effortLimit});
  }
  return hinges;
}

double Skeleton::Mass() const {
  double mass = 0;
  for (const auto& link : links_) mass += link.second.inertial.MassMatrix().Mass();
  return mass;
}

void Skeleton::Articulate(const std::vector<MotorSettings>& motors, const std::string& imuLink) {
  std::map<std::string, double> armatures;  // of every hinge that gets a body
  const auto climb = [&](std::string link) {
    for (std::size_t depth = 0; const Joint* joint = JointAbove(link); link = joint->parent) {
      if (++depth > joints_.size()) throw std::runtime_error("the joints form a loop at " + joint->name);
      if (joint->hinge) armatures.emplace(joint->name, 0.0);
    }
    if (!baseLink.empty() && link != baseLink) {
      throw std::runtime_error("no joints lead from link " + baseLink + " to link " + link);
    }
    baseLink = link;
  };
  for (const MotorSettings& motor : motors) {
    armatures[motor.joint] = motor.drive.armature;
    for (const Joint& joint : joints_) {
      if (joint.name == motor.joint) climb(joint.child);
    }
  }
  LinkNamed(imuLink);
  climb(imuLink);

  bodies.emplace_back();
  bodyJoints.emplace_back().position = ToEigen(links_[baseLink].pose.Pos());
  Grow(baseLink, 0, armatures);
  WeighBodies();
}

void Skeleton::Grow(const std::string& link, int body, const std::map<std::string, double>& armatures) {
  links_[link].body = body;
  for (const Joint& joint : joints_) {
    if (joint.parent != link || JointAbove(joint.child) != &joint) continue;
    const auto armature = armatures.find(joint.name);
    if (armature == armatures.end()) {
      Grow(joint.child, body, armatures);
      continue;
    }
    bodies.push_back({body, joint.position - bodyJoints[body].position, joint.axis, armature->second});
    bodyJoints.push_back(joint);
    Grow(joint.child, static_cast<int>(bodies.size()) - 1, armatures);
  }
}

void Skeleton::WeighBodies() {
  const auto ofPoint = [](double mass, const Vector3& at) -> Matrix3 {
    return mass * (at.squaredNorm() * Matrix3::Identity() - at * at.transpose());
  };
  for (const auto& [name, link] : links_) {
    if (link.body < 0) continue;
    const Site center = SiteOn(name, ToEigen(link.inertial.Pose().Pos()));
    const double mass = link.inertial.MassMatrix().Mass();
    Body& body = bodies[link.body];
    body.mass += mass;
    body.centerOfMass += mass * center.position;
    body.inertia += center.rotation * ToEigen(link.inertial.Moi()) * center.rotation.transpose() +
                    ofPoint(mass, center.position);
  }
  for (Body& body : bodies) {
    if (body.mass > 0) body.centerOfMass /= body.mass;
    body.inertia -= ofPoint(body.mass, body.centerOfMass);
  }
}

const Skeleton::Joint* Skeleton::JointAbove(const std::string& link) const {
  for (const Joint& joint : joints_) {
    if (joint.child == link) return &joint;
  }
  return nullptr;
}

const Skeleton::Link& Skeleton::LinkNamed(const std::string& name) const {
  if (const auto found = links_.find(name); found != links_.end()) return found->second;
  std::vector<std::string> names;
  for (const auto& link : links_) names.push_back(link.first);
  throw std::runtime_error("missing link " + name + ". Links found: " + Listed(names));
}

Site Skeleton::SiteOn(const std::string& name, const Vector3& position) const {
  const Link& link = LinkNamed(name);
  const Matrix3 rotation = ToEigen(link.pose.Rot());
  return {link.body, ToEigen(link.pose.Pos()) + rotation * position - bodyJoints.at(link.body).position,
          rotation};
}

int Skeleton::BodyMovedBy(const std::string& joint) const {
  for (std::size_t body = 1; body < bodyJoints.size(); ++body) {
    if (bodyJoints[body].name == joint) return static_cast<int>(body);
  }
  throw std::runtime_error("joint " + joint + " closes a loop, so no motor can drive it");
}

}  // namespace gz_unitree
