#pragma once

#include <gz/msgs/vector3d.pb.h>

#include <Eigen/Geometry>
#include <gz/math/Matrix3.hh>
#include <gz/math/Quaternion.hh>

#include "core/Mechanism.hh"

namespace gz_unitree {

inline Vector3 ToEigen(const gz::math::Vector3d& vector) { return {vector.X(), vector.Y(), vector.Z()}; }

inline Vector3 ToEigen(const gz::msgs::Vector3d& vector) { return {vector.x(), vector.y(), vector.z()}; }

inline Matrix3 ToEigen(const gz::math::Quaterniond& rotation) {
  return Eigen::Quaterniond(rotation.W(), rotation.X(), rotation.Y(), rotation.Z()).normalized().matrix();
}

inline Matrix3 ToEigen(const gz::math::Matrix3d& matrix) {
  Matrix3 converted;
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column) converted(row, column) = matrix(row, column);
  }
  return converted;
}

}  // namespace gz_unitree
