#include "Replay.hh"

#include <algorithm>
#include <gz/rendering/Camera.hh>
#include <gz/rendering/Marker.hh>
#include <gz/rendering/Material.hh>
#include <gz/rendering/Scene.hh>
#include <gz/rendering/Visual.hh>

#include "Backdrop.hh"

namespace gz_unitree {
namespace {

/// Without a GPU, lighting each pixel and looking its shadow up take most of a frame's time.
/// This has an effect only on materials that have not been drawn yet.
void Simplify(gz::rendering::Material& material) {
  material.SetReceiveShadows(false);
  material.SetShaderType(gz::rendering::ST_VERTEX);
  // Ogre looks each pixel's alpha up in a blank texture, until the material has once been transparent.
  const double transparency = material.Transparency();
  material.SetTransparency(1e-6);
  material.SetTransparency(transparency);
}

void SimplifyAll(gz::rendering::Scene& scene) {
  for (unsigned i = 0; i < scene.VisualCount(); ++i) {
    const gz::rendering::VisualPtr visual = scene.VisualByIndex(i);
    for (unsigned j = 0; j < visual->GeometryCount(); ++j) {
      if (const gz::rendering::MaterialPtr material = visual->GeometryByIndex(j)->Material()) {
        Simplify(*material);
      }
    }
  }
}

gz::rendering::MarkerPtr AddShadow(gz::rendering::Scene& scene, const gz::math::Color& shade) {
  const gz::rendering::MaterialPtr material = scene.CreateMaterial();
  material->SetAmbient(shade);
  material->SetDiffuse(shade);
  Simplify(*material);
  const gz::rendering::MarkerPtr marker = scene.CreateMarker();
  marker->SetType(gz::rendering::MT_TRIANGLE_LIST);
  marker->SetMaterial(material);
  const gz::rendering::VisualPtr visual = scene.CreateVisual();
  visual->AddGeometry(marker);
  scene.RootVisual()->AddChild(visual);
  return marker;
}

}  // namespace

Replay::Replay(const tinyxml2::XMLElement& config)
    : socket_(config.IntAttribute("socket", -1)),
      width_(config.UnsignedAttribute("width")),
      height_(config.UnsignedAttribute("height")),
      stripWidth_(std::min(width_, config.UnsignedAttribute("strip_width"))),
      shadowPoints_(config.UnsignedAttribute("shadow_points")),
      // In whole units, since Qt has set the locale that decimal points are read in.
      horizontalFov_(config.UnsignedAttribute("horizontal_microradians") * 1e-6) {
  shade_.SetFromRGBA(config.UnsignedAttribute("shade_rgba"));
  for (auto* each = config.FirstChildElement("visual"); each; each = each->NextSiblingElement("visual")) {
    visuals_.emplace_back(each->GetText() ? each->GetText() : "");
  }
}

void Replay::Run(gz::rendering::Scene& scene, const Film& film) const {
  std::vector<gz::rendering::NodePtr> nodes{nullptr};
  for (const std::string& name : visuals_) {
    if (!nodes.emplace_back(scene.VisualByName(name))) return;
  }
  SimplifyAll(scene);
  const gz::rendering::MarkerPtr shadow = AddShadow(scene, shade_);
  const gz::rendering::CameraPtr camera = scene.CreateCamera();
  scene.RootVisual()->AddChild(nodes[0] = camera);
  camera->SetImageWidth(stripWidth_);
  camera->SetImageHeight(height_);
  camera->SetAspectRatio(static_cast<double>(stripWidth_) / height_);
  camera->SetHFOV(horizontalFov_);
  camera->SetAntiAliasing(0);  // in software it would take several times as long as all else
  camera->SetNearClipPlane(0.2);
  camera->SetFarClipPlane(100);
  gz::rendering::Image strip(stripWidth_, height_, gz::rendering::PF_R8G8B8);
  const std::uint8_t* const drawn = strip.Data<std::uint8_t>();
  // With nothing in sight, to learn what the render engine makes of the background's colour.
  camera->SetWorldPosition(0, 0, 1000);
  camera->Update();
  camera->Copy(strip);
  const std::uint8_t blank[] = {drawn[0], drawn[1], drawn[2]};
  std::vector<std::uint8_t> picture(3 * width_ * height_);
  Backdrop backdrop;
  film(picture.data(), width_, height_, {});

  const double protocol = 3, done = 1;
  socket_.Send(&protocol, 1);
  for (std::vector<double> request(2 + 7 * nodes.size() + 3 * shadowPoints_);; socket_.Send(&done, 1)) {
    socket_.Receive(request);
    const double* at = &request[1];
    for (std::size_t i = 0; i < nodes.size(); ++i, at += 7) {
      nodes[i]->SetWorldPose({at[0], at[1], at[2], at[3], at[4], at[5], at[6]});
    }
    shadow->ClearPoints();
    for (unsigned i = 0; i < shadowPoints_; ++i, at += 3) shadow->AddPoint(at[0], at[1], at[2], shade_);
    backdrop.runs.resize(*at);
    socket_.Receive(backdrop.runs);
    const std::vector<Label> labels = ReceiveLabels();
    camera->Update();
    backdrop.Paint(picture);
    camera->Copy(strip);
    if (backdrop.runs.empty()) {
      std::copy_n(drawn, 3 * stripWidth_ * height_, picture.data());
    } else {
      LayStrip(drawn, stripWidth_, blank, picture.data(), width_, height_);
    }
    for (const Label& label : labels) label.PasteOn(picture.data(), width_, height_);
    film(picture.data(), width_, height_, std::chrono::nanoseconds(std::llround(request[0])));
  }
}

std::vector<Label> Replay::ReceiveLabels() const {
  std::vector<double> count(1), box(4);
  socket_.Receive(count);
  std::vector<Label> labels;
  while (labels.size() < count[0]) {
    socket_.Receive(box);
    Label& label = labels.emplace_back(Label{int(box[0]), int(box[1]), int(box[2]), int(box[3]), {}});
    label.rgba.resize(4 * label.width * label.height);
    socket_.Receive(label.rgba);
  }
  return labels;
}

}  // namespace gz_unitree
