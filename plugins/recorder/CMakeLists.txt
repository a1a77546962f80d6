cmake_minimum_required(VERSION 3.18)
project(gz-video-recorder LANGUAGES C CXX)

include(../cmake/Gazebo.cmake)
gz_unitree_find_gazebo(gui)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LibAv REQUIRED IMPORTED_TARGET libavcodec libavformat libavutil libswscale)

# gz-gui is built on Qt 5 up to Ionic and on Qt 6 from Jetty on.
if(${GZ_SIM}_VERSION VERSION_LESS 10)
  set(qt Qt5)
else()
  set(qt Qt6)
endif()
find_package(${qt} REQUIRED COMPONENTS Core Quick)

# The release of gz-rendering that gz-sim has found.
foreach(name gz-rendering gz-rendering9 gz-rendering8)
  if(TARGET ${name}::core)
    set(rendering ${name}::core)
  endif()
endforeach()

set(with_gazebo RemoteVideoRecorder.cc Replay.cc)
set_source_files_properties(${with_gazebo} PROPERTIES UNITY_GROUP with_gazebo)

gz_unitree_add_plugin(gz-video-recorder ${with_gazebo} Backdrop.cc Encoder.cc Label.cc Recording.cc Yuv.cc
  gz-video-recorder.qrc)
set_target_properties(gz-video-recorder PROPERTIES AUTORCC ON)
# The time goes into rendering and encoding, in libraries, so optimizing would only slow the build.
target_compile_options(gz-video-recorder PRIVATE -O0)
set_source_files_properties(Backdrop.cc Label.cc Yuv.cc
  PROPERTIES COMPILE_OPTIONS -O3 SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(gz-video-recorder PRIVATE ${GZ_SIM}::gui ${rendering} ${qt}::Core ${qt}::Quick PkgConfig::LibAv)
