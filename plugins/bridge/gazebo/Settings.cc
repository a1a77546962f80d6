#include "gazebo/Settings.hh"

#include <algorithm>

#include "gazebo/KnownRobots.hh"

namespace gz_unitree {
namespace {

constexpr double kHuge = 1e9;

const Hinge* FindHinge(const std::vector<Hinge>& hinges, const std::string& name) {
  const auto found =
      std::find_if(hinges.begin(), hinges.end(), [&](auto& hinge) { return hinge.name == name; });
  return found == hinges.end() ? nullptr : &*found;
}

const std::string& SpellingOf(const KnownMotor& motor, const std::vector<Hinge>& hinges) {
  const bool other = !FindHinge(hinges, motor.joint) && FindHinge(hinges, motor.otherSpelling);
  return other ? motor.otherSpelling : motor.joint;
}

/// The robot that is named, else the one whose joints the model matches best.
const KnownRobot& ChooseRobot(const Parameters& plugin, const std::vector<Hinge>& hinges) {
  const KnownRobot* best = nullptr;
  std::pair<int, bool> bestScore;
  std::vector<std::string> names;
  for (const KnownRobot& robot : KnownRobots()) {
    if (robot.name == plugin.Text("robot", "")) return robot;
    names.push_back(robot.name);
    int found = 0;
    for (const KnownMotor& motor : robot.motors)
      found += FindHinge(hinges, SpellingOf(motor, hinges)) != nullptr;
    const int missing = static_cast<int>(robot.motors.size()) - found;
    const std::pair score(found > 0 ? 2 * found - missing : -1000, robot.name == "h1_2");
    if (!best || score > bestScore) std::tie(best, bestScore) = std::pair(&robot, score);
  }
  if (plugin.Has("robot") || !best) {
    throw std::runtime_error("unknown robot '" + plugin.Text("robot", "") +
                             "'. Valid choices: " + Listed(names));
  }
  return *best;
}

MotorSettings DefaultMotor(const KnownRobot& robot, int slot, const std::string& joint,
                           const std::vector<Hinge>& hinges) {
  MotorSettings motor{joint, slot, kHuge, robot.motors.front().armature, 0, 0, 0};
  for (const KnownMotor& known : robot.motors) {
    if (known.slot == slot) motor = {joint, slot, known.maxTorque, known.armature, 0, 0, known.start};
  }
  const Hinge* hinge = FindHinge(hinges, joint);
  if (hinge && hinge->effortLimit > 0 && hinge->effortLimit < kHuge) motor.maxTorque = hinge->effortLimit;
  return motor;
}

std::vector<MotorSettings> ReadMotors(const Parameters& plugin, const KnownRobot& robot,
                                      const std::vector<Hinge>& hinges) {
  std::vector<MotorSettings> motors;
  if (!plugin.Has("joint")) {
    for (const KnownMotor& known : robot.motors) {
      motors.push_back(DefaultMotor(robot, known.slot, SpellingOf(known, hinges), hinges));
    }
  }
  const int lastSlot = SlotCount(robot.family) - 1;
  for (const Parameters& joint : plugin.Each("joint")) {
    joint.AllowOnly({"slot", "max_torque", "armature", "damping", "friction", "start"});
    const int slot = joint.Number("slot", motors.empty() ? 0 : motors.back().slot + 1, 0, lastSlot);
    if (slot > lastSlot) throw std::runtime_error("no motor slot is left for joint " + joint.Text());
    for (const MotorSettings& other : motors) {
      if (other.slot == slot || other.joint == joint.Text()) {
        throw std::runtime_error("joints " + other.joint + " and " + joint.Text() +
                                 " share a name or a slot");
      }
    }
    MotorSettings& motor = motors.emplace_back(DefaultMotor(robot, slot, joint.Text(), hinges));
    motor.maxTorque = joint.Number("max_torque", motor.maxTorque, 0.0, kHuge);
    motor.armature = joint.Number("armature", motor.armature, 0.0, kHuge);
    motor.damping = joint.Number("damping", 0.0, 0.0, kHuge);
    motor.friction = joint.Number("friction", 0.0, 0.0, kHuge);
    motor.start = joint.Number("start", motor.start, -kHuge, kHuge);
  }
  std::sort(motors.begin(), motors.end(), [](auto& a, auto& b) { return a.slot < b.slot; });
  return motors;
}

void RequireJoints(const std::vector<MotorSettings>& motors, const std::vector<Hinge>& hinges,
                   const std::string& robot) {
  std::vector<std::string> missing, found;
  for (const MotorSettings& motor : motors) {
    if (!FindHinge(hinges, motor.joint)) missing.push_back(motor.joint);
  }
  if (missing.empty()) return;
  for (const Hinge& hinge : hinges) found.push_back(hinge.name);
  throw std::runtime_error("missing joints of robot " + robot + ": " + Listed(missing) +
                           ". Revolute joints found: " + Listed(found) +
                           ". Name another <robot>, or list the motors as <joint slot=\"0\">NAME</joint>");
}

}  // namespace

Settings ReadSettings(const Parameters& plugin, const std::vector<Hinge>& hinges, const std::string& model) {
  plugin.AllowOnly({"robot", "domain", "interface", "state_rate", "joint", "imu_link", "imu_position", "foot",
                    "remote_topic"},
                   {"name", "filename", "harness", "gz:system_priority"});
  const KnownRobot& robot = ChooseRobot(plugin, hinges);
  Settings settings;
  settings.motors = ReadMotors(plugin, robot, hinges);
  RequireJoints(settings.motors, hinges, robot.name);

  if (!plugin.Has("foot") && !plugin.Has("harness")) settings.sensingFeet = robot.sensingFeet;
  for (const Parameters& foot : plugin.Each("foot")) settings.sensingFeet.push_back(foot.Text());
  settings.imuLink = plugin.Text("imu_link", robot.imuLink);
  settings.imuPosition =
      settings.imuLink == robot.imuLink ? Vector3(robot.imuPosition.data()) : Vector3::Zero();
  if (plugin.Has("imu_position")) settings.imuPosition = Vector3(plugin.Numbers("imu_position", 3).data());

  settings.dds.robot = robot.name;
  settings.dds.family = robot.family;
  settings.dds.modeMachine = robot.modeMachine;
  settings.dds.parallelSlots = robot.parallelSlots;
  settings.dds.domain = plugin.Number("domain", 1, 0, 232);
  settings.dds.interface = plugin.Text("interface", "lo");
  settings.dds.stateRate = plugin.Number("state_rate", 500.0, 1.0, 100000.0);
  settings.dds.remoteTopic = plugin.Text("remote_topic", "/model/" + model + "/remote");
  return settings;
}

}  // namespace gz_unitree
