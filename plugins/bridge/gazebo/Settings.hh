#pragma once

#include "core/Drive.hh"
#include "core/Mechanism.hh"
#include "dds/DdsSettings.hh"
#include "gazebo/Parameters.hh"

namespace gz_unitree {

struct MotorSettings {
  std::string joint;
  int slot;
  Drive drive;
  double start;
};

/// What the <plugin> element asks for, completed from the known robot. docs/gazebo.md lists the parameters.
struct Settings {
  std::vector<MotorSettings> motors;  ///< In slot order.
  std::vector<std::string> sensingFeet;
  bool lightRotors = false;
  std::string imuLink;
  Vector3 imuPosition;
  Matrix3 imuRotation = Matrix3::Identity();  ///< In the frame of `imuLink`, as the position is.
  DdsSettings dds;
};

struct Hinge {
  std::string name;
  double effortLimit;
};

/// Throws if a parameter is wrong, or names a joint that is not among the model's `hinges`.
Settings ReadSettings(const Parameters& plugin, const std::vector<Hinge>& hinges, double mass,
                      const std::string& model);

}  // namespace gz_unitree
