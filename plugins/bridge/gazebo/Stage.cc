#include "gazebo/Stage.hh"

#include <fstream>
#include <gz/common/Console.hh>
#include <gz/sim/EntityComponentManager.hh>
#include <gz/sim/EventManager.hh>
#include <gz/sim/Events.hh>
#include <gz/sim/SdfEntityCreator.hh>
#include <gz/sim/System.hh>
#include <gz/sim/SystemLoader.hh>
#include <map>
#include <sdf/Physics.hh>
#include <sdf/Root.hh>
#include <sdf/World.hh>
#include <sdf/parser.hh>
#include <sstream>

namespace gz_unitree {
namespace {

bool staged = false;

/// Up to gz-sim 9, what the server does to the entities after each step is for it and for subclasses only.
class Entities : public gz::sim::EntityComponentManager {
 public:
  void FinishStep() {
    ClearNewlyCreatedEntities();
    ProcessRemoveEntityRequests();
    ClearRemovedComponents();
    SetAllComponentsUnchanged();
  }
};

/// `path` is like "world 0 model 1 link 3 inertial 0 mass 0". A last word with no index is an attribute.
sdf::ParamPtr Find(sdf::ElementPtr element, const std::string& path) {
  std::istringstream words(path);
  for (std::string name; element && words >> name;) {
    int index = 0;
    if (!(words >> index)) return element->GetAttribute(name);
    element = element->FindElement(name);
    while (element && index--) element = element->GetNextElement(name);
  }
  return element ? element->GetValue() : nullptr;
}

/// Each line is a path, a tab, and the new text.
void Edit(const sdf::SDF& document, std::istream&& edits) {
  for (std::string path, text; std::getline(edits, path, '\t') && std::getline(edits, text);) {
    const sdf::ParamPtr value = Find(document.Root(), path);
    if (!value || !value->SetFromString(text)) throw std::runtime_error("cannot set " + path);
  }
}

/// Returns with the request for the next episode.
ResetRequest Play(const sdf::World& world, gz::sim::SystemLoader& loader) {
  Entities ecm;
  gz::sim::EventManager events;
  std::vector<gz::sim::SystemPluginPtr> systems;
  std::vector<gz::sim::ISystemPreUpdate*> preUpdates;
  std::vector<gz::sim::ISystemUpdate*> updates;
  const auto load = [&](gz::sim::Entity entity, const sdf::Plugins& plugins) {
    for (const sdf::Plugin& plugin : plugins) {
      const gz::sim::SystemPluginPtr& system = systems.emplace_back(loader.LoadPlugin(plugin).value());
      system->QueryInterface<gz::sim::ISystemConfigure>()->Configure(entity, plugin.Element(), ecm, events);
      if (auto* each = system->QueryInterface<gz::sim::ISystemPreUpdate>()) preUpdates.push_back(each);
      if (auto* each = system->QueryInterface<gz::sim::ISystemUpdate>()) updates.push_back(each);
    }
  };
  const auto connection = events.Connect<gz::sim::events::LoadSdfPlugins>(load);
  gz::sim::SdfEntityCreator(ecm, events).CreateEntities(&world);

  const std::chrono::duration<double> seconds(world.PhysicsByIndex(0)->MaxStepSize());
  const auto step = std::chrono::duration_cast<std::chrono::steady_clock::duration>(seconds);
  gz::sim::UpdateInfo info;
  try {
    // As at the server's start, the engine builds the model in a pause.
    for (info.paused = true;; info.paused = false, info.dt = step, info.simTime += step, ++info.iterations) {
      for (auto* system : preUpdates) system->PreUpdate(info, ecm);
      for (auto* system : updates) system->Update(info, ecm);
      ecm.FinishStep();
    }
  } catch (const ResetRequest& reset) {
    return reset;
  }
}

}  // namespace

bool IsStaged() { return staged; }

void StageEpisodes(ResetRequest reset) {
  staged = true;
  try {
    gz::sim::SystemLoader loader;
    std::map<int, sdf::SDFPtr> documents;
    for (;;) {
      sdf::Errors errors;
      sdf::SDFPtr& document = documents[reset.document];
      if (document) {
        Edit(*document, std::ifstream("edits.txt"));
      } else {
        sdf::init(document = std::make_shared<sdf::SDF>());
        sdf::readFile("world.sdf", document, errors);
      }
      sdf::Root root;
      if (errors.empty()) errors = root.Load(document);
      if (!errors.empty()) throw std::runtime_error(errors[0].Message());
      reset = Play(*root.WorldByIndex(0), loader);
    }
  } catch (const std::exception& error) {
    gzerr << "gz-unitree cannot reset the world: " << error.what() << std::endl;
    std::_Exit(EXIT_FAILURE);
  }
}

}  // namespace gz_unitree
