#include <gz/msgs/boolean.pb.h>
#include <gz/msgs/joy.pb.h>
#include <gz/msgs/world_control.pb.h>

#include <gz/common/Console.hh>
#include <gz/plugin/Register.hh>
#include <gz/sim/Model.hh>
#include <gz/sim/System.hh>
#include <gz/sim/Util.hh>
#include <gz/sim/components/Gravity.hh>
#include <gz/sim/components/Model.hh>
#include <gz/sim/components/Name.hh>
#include <gz/transport/Node.hh>
#include <optional>

#include "gazebo/Conversions.hh"
#include "gazebo/Physics.hh"
#include "gazebo/Stage.hh"
#include "harness/HarnessDriver.hh"
#ifdef GZ_UNITREE_DDS
#include "dds/DdsDriver.hh"
#endif

namespace gz_unitree {

namespace components = gz::sim::components;

/// Makes a model a Unitree robot. docs/gazebo.md lists the parameters.
/// All its work is in PreUpdate: Gazebo gives each PostUpdate a thread, and two barriers a step.
class UnitreePlugin : public gz::sim::System,
                      public gz::sim::ISystemConfigure,
                      public gz::sim::ISystemPreUpdate,
                      public gz::sim::ISystemReset {
 public:
  void Configure(const gz::sim::Entity& entity, const std::shared_ptr<const sdf::Element>& sdf,
                 gz::sim::EntityComponentManager& ecm, gz::sim::EventManager&) override {
    model_ = entity;
    const std::string name = ecm.ComponentData<components::Name>(entity).value_or("");
    try {
      SetUp(Parameters(sdf), name, ecm);
    } catch (const std::exception& error) {
      gzerr << "gz-unitree does not drive [" << name << "]: " << error.what() << std::endl;
      node_.reset();
      driver_.reset();
    }
  }

  void PreUpdate(const gz::sim::UpdateInfo& info, gz::sim::EntityComponentManager& ecm) override {
    if (!driver_) return;
    if (harness_) harness_->Enter();
    if (!ecm.HasEntity(model_)) return;
    if (!std::exchange(bound_, true)) {
      physics_->Bind(ecm);
      if (!speeds_.empty()) physics_->Launch(speeds_, robot_->motors, ecm);
    } else if (!speeds_.empty()) {
      physics_->LetGo(ecm);
      speeds_.clear();
    }

    const double step = std::chrono::duration<double>(info.dt).count();
    if (info.paused || step <= 0) {
      // The harness starts Gazebo paused, so that the engine has built the model before time zero.
      if (harness_ && !IsStaged() && physics_->Read(1, robot_->state)) Unpause(ecm);
      return;
    }
    if (!physics_->Read(step, robot_->state)) return;
    robot_->Observe();
    try {
      driver_->Exchange(info.simTime - info.dt, *robot_);
    } catch (const ResetRequest& reset) {
      if (IsStaged()) throw;
      StageEpisodes(reset);
    }
    physics_->Write(robot_->state, robot_->Actuate(step));
    if (harness_) harness_->Leave();
  }

  void Reset(const gz::sim::UpdateInfo&, gz::sim::EntityComponentManager&) override {
    if (!driver_) return;
    bound_ = false;  // the components are new objects
    robot_->Reset();
    driver_->Reset();
  }

 private:
  void SetUp(const Parameters& parameters, const std::string& name, gz::sim::EntityComponentManager& ecm) {
    RequireNewModel(ecm);
    Skeleton skeleton(model_, ecm);
    const Settings settings = ReadSettings(parameters, skeleton.Hinges(), skeleton.Mass(), name);
    const std::vector<Parameters> harness = parameters.Each("harness");
    const std::string sensedLink = harness.empty() ? settings.imuLink : harness[0].Text("torso", "");
    skeleton.Articulate(settings.motors, sensedLink);
    for (const std::string& foot : settings.sensingFeet) skeleton.LinkNamed(foot);

    std::vector<Motor> motors;
    for (const MotorSettings& motor : settings.motors) {
      motors.push_back({skeleton.BodyMovedBy(motor.joint), motor.slot, motor.drive, {}});
    }
    robot_.emplace(skeleton.bodies, motors, settings.sensingFeet.size(), settings.lightRotors);
    if (!IsStaged()) node_.emplace();
    if (harness.empty()) {
      Site imu = skeleton.SiteOn(sensedLink, settings.imuPosition);
      imu.rotation *= settings.imuRotation;
      ServeDds(settings, imu, ecm);
    } else {
      ServeHarness(harness[0], skeleton);
    }
    // Last, since it changes the model, which a refusal must leave as it was.
    physics_.emplace(model_, skeleton, settings, ecm);
  }

  void RequireNewModel(const gz::sim::EntityComponentManager& ecm) const {
    if (!gz::sim::Model(model_).Valid(ecm)) throw std::runtime_error("the plugin belongs inside a <model>");
    bool isNew = false;
    ecm.EachNew<components::Model>([&](const gz::sim::Entity& entity, const components::Model*) {
      isNew |= entity == model_;
      return true;
    });
    if (!isNew) throw std::runtime_error("the model is already simulated. Put the plugin in its SDF");
  }

  void ServeHarness(const Parameters& harness, const Skeleton& skeleton) {
    const std::string torso = harness.Text("torso", "");
    robot_->load.site = skeleton.SiteOn(torso, ToEigen(skeleton.LinkNamed(torso).inertial.Pose().Pos()));
    const std::vector<double> numbers = harness.Numbers("gantry", 8);
    const Gantry gantry{Vector3(numbers.data()), numbers[3], numbers[4], numbers[5], numbers[6], numbers[7]};
    if (harness.Has("speeds")) speeds_ = harness.Numbers("speeds", 6 + robot_->motors.size());
    auto driver = std::make_unique<HarnessDriver>(harness.Number("socket", 0, 0, 1 << 30), gantry, *robot_);
    harness_ = driver.get();
    driver_ = std::move(driver);
  }

#ifdef GZ_UNITREE_DDS
  void ServeDds(const Settings& settings, const Site& imu, const gz::sim::EntityComponentManager& ecm) {
    const auto gravity = ecm.ComponentData<components::Gravity>(gz::sim::worldEntity(ecm));
    auto driver = std::make_unique<DdsDriver>(
        settings.dds, imu, ToEigen(gravity.value_or(gz::math::Vector3d::Zero)), *robot_,
        [](const std::string& warning) { gzwarn << "gz-unitree: " << warning << std::endl; });
    const std::function<void(const gz::msgs::Joy&)> onRemote = [dds =
                                                                    driver.get()](const gz::msgs::Joy& joy) {
      dds->SetRemote({joy.buttons().begin(), joy.buttons().end()}, {joy.axes().begin(), joy.axes().end()});
    };
    driver_ = std::move(driver);
    const std::string topic = gz::transport::TopicUtils::AsValidTopic(settings.dds.remoteTopic);
    if (topic.empty() || !node_->Subscribe(topic, onRemote)) {
      throw std::runtime_error("remote_topic '" + settings.dds.remoteTopic + "' is no valid topic");
    }
    gzmsg << "gz-unitree serves robot " << settings.dds.robot << " (" << settings.dds.family
          << " messages) on DDS domain " << settings.dds.domain << ", interface "
          << settings.dds.interface << ". The remote is on " << topic << std::endl;
  }
#else
  void ServeDds(const Settings&, const Site&, const gz::sim::EntityComponentManager&) {
    throw std::runtime_error(
        "this plugin was built without Cyclone DDS. Install g++, cyclonedds-dev and cyclonedds-tools, "
        "then run `gz-unitree build-plugins --force`");
  }
#endif

  void Unpause(const gz::sim::EntityComponentManager& ecm) {
    const std::string world = ecm.Component<components::Name>(gz::sim::worldEntity(ecm))->Data();
    gz::msgs::Boolean reply;
    bool answered = false;
    node_->Request("/world/" + world + "/control", gz::msgs::WorldControl(), 1000, reply, answered);
  }

  gz::sim::Entity model_ = gz::sim::kNullEntity;
  std::optional<Robot> robot_;
  std::optional<Physics> physics_;
  bool bound_ = false;
  std::vector<double> speeds_;  // at time zero, of a robot that the harness starts in motion
  std::unique_ptr<Driver> driver_;
  HarnessDriver* harness_ = nullptr;         // the driver, if it is of that kind
  std::optional<gz::transport::Node> node_;  // after the driver, which its subscription calls
};

}  // namespace gz_unitree

GZ_ADD_PLUGIN(gz_unitree::UnitreePlugin, gz::sim::System, gz::sim::ISystemConfigure,
              gz::sim::ISystemPreUpdate, gz::sim::ISystemReset)
GZ_ADD_PLUGIN_ALIAS(gz_unitree::UnitreePlugin, "gz::sim::systems::UnitreePlugin",
                    "gz::unitree::UnitreePlugin")
