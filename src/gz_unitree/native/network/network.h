// libgzu_network.so, preloaded into every program, gives it the surroundings that it expects and no others.
#pragma once

#include <stdbool.h>

#include "../interpose.h"

// Names, separated by commas, that the loopback interface also answers to.
#define INTERFACES_VARIABLE "GZ_UNITREE_INTERFACES"
// Set only where the system grants no network namespace: this run's own address in 127.0.0.0/8.
#define ADDRESS_VARIABLE "GZ_UNITREE_ADDRESS"
// A file to which the paths that the program opens are appended. Set only in a sweep.
#define OPENED_VARIABLE "GZ_UNITREE_OPENED"
