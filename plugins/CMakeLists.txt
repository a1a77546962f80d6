cmake_minimum_required(VERSION 3.18)
project(gz-unitree-plugins LANGUAGES C CXX)

option(GZ_UNITREE_RECORDER "Build the GUI plugin that records video" ON)

include(cmake/Gazebo.cmake)
add_subdirectory(bridge)
if(GZ_UNITREE_RECORDER)
  add_subdirectory(recorder)
endif()
