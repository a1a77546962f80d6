#pragma once

#include "harness/HarnessDriver.hh"

namespace gz_unitree {

/// Plays every later episode of the harness in this process, starting with the one that `reset` asks for.
///
/// Gazebo's own reset only moves the bodies back, so contacts and solvers would remember the last episode,
/// and masses and friction could not change. Each episode therefore gets entities and systems of its own:
/// Gazebo's physics system and this plugin, loaded and called as the server does. The server's world waits.
[[noreturn]] void StageEpisodes(ResetRequest reset);

/// Whether `StageEpisodes` has been called, so that a new system is not the server's.
bool IsStaged();

}  // namespace gz_unitree
