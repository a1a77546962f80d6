#include <gz/msgs/boolean.pb.h>
#include <gz/msgs/stringmsg.pb.h>
#include <gz/msgs/time.pb.h>

#include <QQuickItem>
#include <QUrl>
#include <atomic>
#include <gz/common/Console.hh>
#include <gz/gui/Application.hh>
#include <gz/gui/GuiEvents.hh>
#include <gz/gui/MainWindow.hh>
#include <gz/plugin/Register.hh>
#include <gz/rendering/Camera.hh>
#include <gz/rendering/RenderingIface.hh>
#include <gz/rendering/Scene.hh>
#include <gz/sim/gui/GuiSystem.hh>
#include <gz/transport/Node.hh>
#include <mutex>
#include <utility>

#include "Recording.hh"
#include "Replay.hh"

namespace gz_unitree {

/// Films the user's camera between two service calls. docs/gazebo.md describes them and the parameters.
/// Three threads meet here: Qt's brings the time, the renderer's the pictures, and transport's the calls.
class RemoteVideoRecorder : public gz::sim::GuiSystem {
 public:
  ~RemoteVideoRecorder() override {
    node_.reset();
    const std::lock_guard lock(mutex_);
    KeepUnsaved();
  }

  void LoadConfig(const tinyxml2::XMLElement* config) override {
    if (title.empty()) title = "Video recorder";
    if (const auto* options = config ? config->FirstChildElement("record_video") : nullptr) {
      const auto* useSimTime = options->FirstChildElement("use_sim_time");
      const auto* bitrate = options->FirstChildElement("bitrate");
      if (useSimTime && useSimTime->QueryBoolText(&useSimTime_) != tinyxml2::XML_SUCCESS) {
        gzerr << "gz-video-recorder: use_sim_time must be true or false" << std::endl;
      }
      if (bitrate &&
          (bitrate->QueryIntText(&quality_.bitrate) != tinyxml2::XML_SUCCESS || quality_.bitrate < 0)) {
        gzerr << "gz-video-recorder: bitrate must be a number of bits a second" << std::endl;
        quality_.bitrate = 0;
      }
    }
    if (const auto* replay = config ? config->FirstChildElement("replay") : nullptr) {
      replay_.emplace(*replay);
      quality_.quick = true;
    }
    stats_ = node_->Advertise<gz::msgs::Time>("/gui/record_video/stats");
    gz::gui::App()->findChild<gz::gui::MainWindow*>()->installEventFilter(this);
  }

  void Update(const gz::sim::UpdateInfo& info, gz::sim::EntityComponentManager& entities) override {
    simTime_ = info.simTime;
    // One update late, since the scene's manager may be handed the world after this plugin.
    if (std::exchange(sawEntities_, entities.EntityCount() > 0)) worldArrived_ = true;
    if (PluginItem()) PluginItem()->setProperty("recording", running_.load());
  }

 private:
  bool eventFilter(QObject* object, QEvent* event) override {
    // A replay takes over before the scene is first drawn; the user's camera is filmed after each drawing.
    if (event->type() == (replay_ ? gz::gui::events::PreRender::kType : gz::gui::events::Render::kType))
      OnRender();
    return QObject::eventFilter(object, event);
  }

  void OnRender() {
    const gz::rendering::ScenePtr scene = gz::rendering::sceneFromFirstRenderEngine();
    if (!scene) return;
    if (replay_) {
      replay_->Run(*scene, [this](const std::uint8_t* rgb, unsigned width, unsigned height, auto time) {
        Film(width, height, time, [rgb] { return rgb; });
      });
      return;
    }
    if (!worldArrived_) return;  // the window draws before that: an empty scene, at time zero
    // The scene is brought up to date after each drawing, so a picture shows the time of the one before.
    const std::chrono::nanoseconds shown = std::exchange(sceneTime_, simTime_.load());
    for (unsigned i = 0; i < scene->SensorCount(); ++i) {
      const auto camera = std::dynamic_pointer_cast<gz::rendering::Camera>(scene->SensorByIndex(i));
      if (camera && camera->HasUserData("user-camera")) {
        const auto time = useSimTime_ ? shown : std::chrono::steady_clock::now().time_since_epoch();
        Film(camera->ImageWidth(), camera->ImageHeight(), time, [&] { return PictureOf(*camera); });
        return;
      }
    }
  }

  const std::uint8_t* PictureOf(gz::rendering::Camera& camera) {
    if (image_.Width() != width_ || image_.Height() != height_) {
      image_ = gz::rendering::Image(width_, height_, gz::rendering::PF_R8G8B8);
    }
    camera.Copy(image_);
    return image_.Data<std::uint8_t>();
  }

  /// `picture` is called only if the video lacks a frame.
  void Film(unsigned width, unsigned height, std::chrono::nanoseconds time,
            const std::function<const std::uint8_t*()>& picture) {
    std::unique_lock lock(mutex_);
    const bool first = width_ == 0;
    width_ = width;
    height_ = height;
    if (first) {  // only now, so that whoever finds the services can record
      lock.unlock();
      Offer("/gui/record_video/start", &RemoteVideoRecorder::Start);
      Offer("/gui/record_video/stop", &RemoteVideoRecorder::Stop);
      return;
    }
    if (!recording_ || !recording_->Advance(time)) return;

    try {
      recording_->Add(picture(), width_, height_);
    } catch (const std::exception& error) {
      gzerr << "gz-video-recorder: " << error.what() << std::endl;
      running_ = false;
    }
    gz::msgs::Time duration;
    duration.set_sec(recording_->Duration().count() / 1000000000);
    duration.set_nsec(recording_->Duration().count() % 1000000000);
    stats_.Publish(duration);
  }

  /// The service answers false, and logs the cause, if `action` throws.
  void Offer(const std::string& service, void (RemoteVideoRecorder::*action)(const std::string&)) {
    const std::function<bool(const gz::msgs::StringMsg&, gz::msgs::Boolean&)> serve =
        [this, service, action](const gz::msgs::StringMsg& request, gz::msgs::Boolean& reply) {
          const std::lock_guard lock(mutex_);
          try {
            (this->*action)(request.data());
            reply.set_data(true);
          } catch (const std::exception& error) {
            gzerr << service << " '" << request.data() << "': " << error.what() << std::endl;
          }
          running_ = recording_ && recording_->Running();
          return true;
        };
    if (!node_->Advertise(service, serve)) gzerr << "gz-video-recorder cannot offer " << service << std::endl;
  }

  void Start(const std::string& format) {
    if (running_) throw std::runtime_error("a video is being recorded already");
    auto started = std::make_unique<Recording>(format.empty() ? "mp4" : format, width_, height_, quality_);
    KeepUnsaved();
    recording_ = std::move(started);
  }

  void Stop(const std::string& destination) {
    if (!recording_) throw std::runtime_error("no video is being recorded");
    const QString text = QString::fromStdString(destination);
    const std::string path =
        text.startsWith("file://") ? QUrl(text).toLocalFile().toStdString() : destination;
    const std::filesystem::path saved = recording_->Save(path);
    gzmsg << "gz-video-recorder saved " << saved.string() << std::endl;
    recording_.reset();
  }

  void KeepUnsaved() {
    if (const auto kept = recording_ ? recording_->Keep() : std::nullopt) {
      gzwarn << "gz-video-recorder: a video that was never saved is at " << kept->string() << std::endl;
    }
  }

  bool useSimTime_ = true;
  Quality quality_;
  std::optional<Replay> replay_;
  std::atomic<std::chrono::nanoseconds> simTime_{std::chrono::nanoseconds(0)};
  std::chrono::nanoseconds sceneTime_{0};
  bool sawEntities_ = false;
  std::atomic<bool> worldArrived_ = false, running_ = false;
  gz::rendering::Image image_;

  std::mutex mutex_;
  unsigned width_ = 0, height_ = 0;
  std::unique_ptr<Recording> recording_;

  gz::transport::Node::Publisher stats_;
  std::optional<gz::transport::Node> node_{std::in_place};
};

}  // namespace gz_unitree

GZ_ADD_PLUGIN(gz_unitree::RemoteVideoRecorder, gz::gui::Plugin)
