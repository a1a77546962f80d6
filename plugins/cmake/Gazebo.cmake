# Finds Gazebo, whatever its release, and says how a plugin is built and where it is installed.
include_guard(GLOBAL)

set(GZ_UNITREE_SIM_VERSION "" CACHE STRING "The major version of gz-sim to build for (default: the newest found)")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

# A Gazebo in a prefix of its own, as from conda-forge, has its libraries there, where pkg-config does not look.
find_program(GZ_UNITREE_GZ gz)
if(GZ_UNITREE_GZ)
  get_filename_component(_gz "${GZ_UNITREE_GZ}" REALPATH)
  get_filename_component(_prefix "${_gz}/../.." ABSOLUTE)
  if(NOT _prefix IN_LIST CMAKE_SYSTEM_PREFIX_PATH)
    set(ENV{CMAKE_PREFIX_PATH} "$ENV{CMAKE_PREFIX_PATH}:${_prefix}")
  endif()
endif()

# Finds gz-sim with the given components. Its packages and targets carry the major version in their
# names up to gz-sim 9 (Ionic) and not from 10 (Jetty) on. Sets GZ_SIM, the name that was found.
macro(gz_unitree_find_gazebo)
  if(NOT GZ_UNITREE_SIM_VERSION)
    set(_names gz-sim gz-sim9 gz-sim8)
  elseif(GZ_UNITREE_SIM_VERSION LESS 10)
    set(_names gz-sim${GZ_UNITREE_SIM_VERSION})
  else()
    set(_names gz-sim)
  endif()
  unset(GZ_SIM)
  foreach(_name IN LISTS _names)
    find_package(${_name} ${GZ_UNITREE_SIM_VERSION} QUIET COMPONENTS ${ARGN})
    if(${_name}_FOUND)
      set(GZ_SIM ${_name})
      break()
    elseif(${_name}_DIR)
      # It is installed but incomplete: ask again aloud, so that CMake names what it lacks.
      find_package(${_name} REQUIRED COMPONENTS ${ARGN})
    endif()
  endforeach()
  if(NOT GZ_SIM)
    message(FATAL_ERROR "Gazebo's development files were not found (tried: ${_names}). "
                        "Install them (libgz-sim8-dev for Harmonic) or add their prefix to CMAKE_PREFIX_PATH.")
  endif()
  message(STATUS "Building ${PROJECT_NAME} for gz-sim ${${GZ_SIM}_VERSION}")
endmacro()

function(gz_unitree_add_plugin name)
  add_library(${name} MODULE ${ARGN})
  target_compile_features(${name} PRIVATE cxx_std_17)
  target_compile_options(${name} PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-Wall -Wextra>)
  target_include_directories(${name} PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}" "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/..")
  # Not every compiler drops unused libraries, and Gazebo refuses a plugin that brings conda-forge's libsystemd.
  target_link_options(${name} PRIVATE LINKER:--no-undefined LINKER:--as-needed)
  # Gazebo's headers take far longer to compile than our code, so sources that use them are compiled as one.
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS ${name} LIBRARY DESTINATION lib/gz-unitree)
endfunction()
