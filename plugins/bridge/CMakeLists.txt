cmake_minimum_required(VERSION 3.18)
project(gz-unitree LANGUAGES C CXX)

include(../cmake/Gazebo.cmake)
gz_unitree_find_gazebo()
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)
find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)

set(GZ_UNITREE_DDS ON CACHE STRING "Speak DDS in a world of one's own: ON, OFF, or AUTO for where Cyclone DDS is found")
if(GZ_UNITREE_DDS)
  if(NOT GZ_UNITREE_DDS STREQUAL AUTO)
    set(needed REQUIRED)
  endif()
  find_package(CycloneDDS 0.10 QUIET)
  if(NOT CycloneDDS_FOUND)
    find_package(CycloneDDS ${needed})  # a later major version
  endif()
  find_program(GZ_UNITREE_IDLC idlc HINTS "${CycloneDDS_DIR}/../../../bin" "${CycloneDDS_DIR}/../../../../bin" ${needed})
endif()
if(GZ_UNITREE_DDS AND CycloneDDS_FOUND)
  # A compiler from conda has its own C library, and does not look among the system's headers.
  include(CheckIncludeFile)
  set(CMAKE_REQUIRED_LIBRARIES CycloneDDS::ddsc)
  check_include_file(dds/dds.h GZ_UNITREE_DDS_COMPILES)
  if(needed AND NOT GZ_UNITREE_DDS_COMPILES)
    message(FATAL_ERROR "${CMAKE_C_COMPILER} cannot use the Cyclone DDS of ${CycloneDDS_DIR}. "
      "Build with the compiler of the system that it belongs to, or with -DGZ_UNITREE_DDS=OFF.")
  endif()
endif()

# The robots are the Python package's data files: beside us in a wheel, under src/ in a checkout.
find_path(GZ_UNITREE_ROBOTS h1_2.toml REQUIRED NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH
  PATHS "${PROJECT_SOURCE_DIR}/../../src/gz_unitree/model/robots" "${PROJECT_SOURCE_DIR}/../../model/robots"
  DOC "The folder of the robots' data files")
file(GLOB_RECURSE robots CONFIGURE_DEPENDS "${GZ_UNITREE_ROBOTS}/*.toml")
add_custom_command(OUTPUT known_robots.inc
  COMMAND Python3::Interpreter "${PROJECT_SOURCE_DIR}/known_robots.py" "${GZ_UNITREE_ROBOTS}" known_robots.inc
  DEPENDS known_robots.py "${GZ_UNITREE_ROBOTS}/tables.py" ${robots} VERBATIM)

set(with_gazebo gazebo/Physics.cc gazebo/Settings.cc gazebo/Skeleton.cc gazebo/Stage.cc gazebo/UnitreePlugin.cc)
set(without_gazebo core/Mechanism.cc core/Robot.cc core/Rotors.cc harness/HarnessDriver.cc)
set(with_dds dds/DdsDriver.cc dds/Messages.cc dds/Participant.cc)
set_source_files_properties(${with_gazebo} PROPERTIES UNITY_GROUP with_gazebo)
set_source_files_properties(${without_gazebo} ${with_dds} PROPERTIES UNITY_GROUP without_gazebo)

# The table is in no group, so that a change to a robot's data compiles nothing else again.
gz_unitree_add_plugin(gz-unitree ${with_gazebo} ${without_gazebo} gazebo/KnownRobots.cc known_robots.inc)
target_include_directories(gz-unitree PRIVATE "${PROJECT_BINARY_DIR}")
target_link_libraries(gz-unitree PRIVATE ${GZ_SIM}::core Eigen3::Eigen Threads::Threads)

if(GZ_UNITREE_DDS AND GZ_UNITREE_DDS_COMPILES AND GZ_UNITREE_IDLC)
  # Without type information (-t): clients on CycloneDDS 0.10 and on 11 disagree about it, and some crash on it.
  add_custom_command(OUTPUT unitree.c unitree.h
    COMMAND "${GZ_UNITREE_IDLC}" -t -x final "${PROJECT_SOURCE_DIR}/dds/unitree.idl"
    DEPENDS dds/unitree.idl VERBATIM)
  target_sources(gz-unitree PRIVATE ${with_dds} unitree.c)
  target_compile_definitions(gz-unitree PRIVATE GZ_UNITREE_DDS)
  target_link_libraries(gz-unitree PRIVATE CycloneDDS::ddsc)
endif()
