#include "Replay.hh"

#include <gz/rendering/Camera.hh>
#include <gz/rendering/Scene.hh>
#include <gz/rendering/Visual.hh>

namespace gz_unitree {

Replay::Replay(const tinyxml2::XMLElement& config)
    : socket_(config.IntAttribute("socket", -1)),
      width_(config.UnsignedAttribute("width")),
      height_(config.UnsignedAttribute("height")),
      antiAliasing_(config.UnsignedAttribute("anti_aliasing")),
      // In whole units, since Qt has set the locale that decimal points are read in.
      horizontalFov_(config.UnsignedAttribute("horizontal_microradians") * 1e-6) {
  for (auto* visual = config.FirstChildElement("visual"); visual;
       visual = visual->NextSiblingElement("visual")) {
    visuals_.emplace_back(visual->GetText() ? visual->GetText() : "");
  }
}

void Replay::Run(gz::rendering::Scene& scene, const Film& film) const {
  std::vector<gz::rendering::NodePtr> nodes{nullptr};
  for (const std::string& name : visuals_) {
    if (!nodes.emplace_back(scene.VisualByName(name))) return;
  }
  const gz::rendering::CameraPtr camera = scene.CreateCamera();
  scene.RootVisual()->AddChild(nodes[0] = camera);
  camera->SetImageWidth(width_);
  camera->SetImageHeight(height_);
  camera->SetAspectRatio(static_cast<double>(width_) / height_);
  camera->SetHFOV(horizontalFov_);
  camera->SetAntiAliasing(antiAliasing_);
  camera->SetNearClipPlane(0.2);
  camera->SetFarClipPlane(100);
  camera->Update();
  film(*camera, {});

  const double protocol = 1, done = 1;
  socket_.Send(&protocol, 1);
  for (std::vector<double> request(1 + 7 * nodes.size());; socket_.Send(&done, 1)) {
    socket_.Receive(request);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const double* pose = &request[1 + 7 * i];
      nodes[i]->SetWorldPose({pose[0], pose[1], pose[2], pose[3], pose[4], pose[5], pose[6]});
    }
    camera->Update();
    film(*camera, std::chrono::nanoseconds(std::llround(request[0])));
  }
}

}  // namespace gz_unitree
