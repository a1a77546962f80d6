#include "gazebo/Settings.hh"

#include <algorithm>
#include <tuple>

#include "gazebo/Conversions.hh"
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

/// The robot that is named, else the one whose joints the model matches best. A B2 has a Go2's, but not its
/// mass.
const KnownRobot& ChooseRobot(const Parameters& plugin, const std::vector<Hinge>& hinges, double mass) {
  const KnownRobot* best = nullptr;
  std::tuple<std::size_t, bool, double> bestScore;
  std::vector<std::string> names;
  for (const KnownRobot& robot : KnownRobots()) {
    if (robot.name == plugin.Text("robot", "")) return robot;
    names.push_back(robot.name);
    std::size_t found = 0;
    for (const KnownMotor& motor : robot.motors)
      found += FindHinge(hinges, SpellingOf(motor, hinges)) != nullptr;
    const std::tuple score(found, found ? found == robot.motors.size() : robot.name == "h1_2",
                           -std::abs(mass - robot.mass));
    if (!best || score > bestScore) std::tie(best, bestScore) = std::pair(&robot, score);
  }
  if (plugin.Has("robot") || !best) {
    throw std::runtime_error("unknown robot '" + plugin.Text("robot", "") +
                             "'. Valid choices: " + Listed(names));
  }
  return *best;
}

/// None for ideal motors.
const KnownRevision* ChooseRevision(const Parameters& plugin, const KnownRobot& robot, int modeMachine) {
  const std::string motors = plugin.Text("motors", "ideal");
  if (motors == "ideal") return nullptr;
  if (motors != "measured")
    throw std::runtime_error("unknown motors '" + motors + "'. Valid choices: ideal, measured");
  if (robot.revisions.empty())
    throw std::runtime_error("no figures are published for the motors of robot " + robot.name);
  std::vector<std::string> published;
  for (const KnownRevision& revision : robot.revisions) {
    for (const int value : revision.modeMachines) {
      if (value == modeMachine) return &revision;
      published.push_back(std::to_string(value));
    }
  }
  throw std::runtime_error("the motors of robot " + robot.name + " are published only for mode_machine " +
                           Listed(published));
}

MotorSettings DefaultMotor(const KnownRobot& robot, const KnownRevision* measured, int slot,
                           const std::string& joint, const std::vector<Hinge>& hinges) {
  MotorSettings motor{joint, slot, {kHuge, robot.motors.front().armature}, 0};
  for (std::size_t i = 0; i < robot.motors.size(); ++i) {
    const KnownMotor& known = robot.motors[i];
    if (known.slot != slot) continue;
    if (measured) return {joint, slot, measured->drives[i], known.start};
    motor = {joint, slot, {known.maxTorque, known.armature}, known.start};
  }
  const Hinge* hinge = FindHinge(hinges, joint);
  if (hinge && hinge->effortLimit > 0 && hinge->effortLimit < kHuge)
    motor.drive.maxTorque = hinge->effortLimit;
  return motor;
}

void ReadDrive(const Parameters& joint, Drive& drive) {
  drive.maxTorque = joint.Number("max_torque", drive.maxTorque, 0.0, kHuge);
  drive.armature = joint.Number("armature", drive.armature, 0.0, kHuge);
  drive.damping = joint.Number("damping", drive.damping, 0.0, kHuge);
  drive.friction = joint.Number("friction", drive.friction, 0.0, kHuge);
  drive.brakeTorque =
      joint.Number("brake_torque", drive.noLoadSpeed > 0 ? drive.brakeTorque : drive.maxTorque, 0.0, kHuge);
  drive.cornerSpeed = joint.Number("corner_speed", drive.cornerSpeed, 0.0, kHuge);
  drive.noLoadSpeed = joint.Number("no_load_speed", drive.noLoadSpeed, 0.0, kHuge);
  const bool curved = joint.Has("brake_torque") || joint.Has("corner_speed") || drive.noLoadSpeed > 0;
  if (curved && drive.noLoadSpeed <= drive.cornerSpeed)
    throw std::runtime_error("joint " + joint.Text() + " needs a no_load_speed above its corner_speed");
}

std::vector<MotorSettings> ReadMotors(const Parameters& plugin, const KnownRobot& robot,
                                      const KnownRevision* measured, const std::vector<Hinge>& hinges) {
  std::vector<MotorSettings> motors;
  if (!plugin.Has("joint")) {
    for (const KnownMotor& known : robot.motors) {
      motors.push_back(DefaultMotor(robot, measured, known.slot, SpellingOf(known, hinges), hinges));
    }
  }
  const int lastSlot = SlotCount(robot.family) - 1;
  for (const Parameters& joint : plugin.Each("joint")) {
    joint.AllowOnly({"slot", "max_torque", "armature", "damping", "friction", "brake_torque", "corner_speed",
                     "no_load_speed", "start"});
    const int slot = joint.Number("slot", motors.empty() ? 0 : motors.back().slot + 1, 0, lastSlot);
    if (slot > lastSlot) throw std::runtime_error("no motor slot is left for joint " + joint.Text());
    for (const MotorSettings& other : motors) {
      if (other.slot == slot || other.joint == joint.Text()) {
        throw std::runtime_error("joints " + other.joint + " and " + joint.Text() +
                                 " share a name or a slot");
      }
    }
    MotorSettings& motor = motors.emplace_back(DefaultMotor(robot, measured, slot, joint.Text(), hinges));
    ReadDrive(joint, motor.drive);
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

Settings ReadSettings(const Parameters& plugin, const std::vector<Hinge>& hinges, double mass,
                      const std::string& model) {
  plugin.AllowOnly({"robot", "domain", "interface", "state_rate", "joint", "imu_link", "imu_position",
                    "imu_rpy", "foot", "remote_topic", "motors", "mode_machine", "delay", "rotors"},
                   {"name", "filename", "harness", "gz:system_priority"});
  const KnownRobot& robot = ChooseRobot(plugin, hinges, mass);
  if (plugin.Has("mode_machine") && robot.family != "hg")
    throw std::runtime_error("the messages of robot " + robot.name + " have no mode_machine");
  Settings settings;
  settings.dds.modeMachine = plugin.Number("mode_machine", robot.modeMachine, 0, 255);
  const KnownRevision* measured = ChooseRevision(plugin, robot, settings.dds.modeMachine);
  settings.motors = ReadMotors(plugin, robot, measured, hinges);
  RequireJoints(settings.motors, hinges, robot.name);
  const std::string rotors = plugin.Text("rotors", "heavy");
  if (rotors != "heavy" && rotors != "light") {
    throw std::runtime_error("unknown rotors '" + rotors + "'. Valid choices: heavy, light");
  }
  settings.lightRotors = rotors == "light";

  if (!plugin.Has("foot") && !plugin.Has("harness")) settings.sensingFeet = robot.sensingFeet;
  for (const Parameters& foot : plugin.Each("foot")) settings.sensingFeet.push_back(foot.Text());
  settings.imuLink = plugin.Text("imu_link", robot.imuLink);
  settings.imuPosition =
      settings.imuLink == robot.imuLink ? Vector3(robot.imuPosition.data()) : Vector3::Zero();
  if (plugin.Has("imu_position")) settings.imuPosition = Vector3(plugin.Numbers("imu_position", 3).data());
  if (plugin.Has("imu_rpy")) {
    const std::vector<double> rpy = plugin.Numbers("imu_rpy", 3);
    settings.imuRotation = ToEigen(gz::math::Quaterniond(rpy[0], rpy[1], rpy[2]));
  }

  settings.dds.robot = robot.name;
  settings.dds.family = robot.family;
  settings.dds.delay = plugin.Number("delay", measured ? robot.delay : 0.0, 0.0, 10.0);
  settings.dds.parallelSlots = robot.parallelSlots;
  settings.dds.domain = plugin.Number("domain", 1, 0, 232);
  settings.dds.interface = plugin.Text("interface", "lo");
  settings.dds.stateRate = plugin.Number("state_rate", 500.0, 1.0, 100000.0);
  settings.dds.remoteTopic = plugin.Text("remote_topic", "/model/" + model + "/remote");
  return settings;
}

}  // namespace gz_unitree
