// Runs Unitree's H1-2 walking policy on Cyclone DDS's C API. Arguments: WEIGHTS [threads].
// With "threads" it is built as the C++ SDK's examples are: a state callback, a control thread on
// sleep_until and a writer on a 2 ms timerfd. Without, one thread does all every 20 ms.
#include <dds/dds.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <chrono>
#include <cmath>
#include <cstring>
#include <fstream>
#include <mutex>
#include <thread>

#include "unitree.h"

using Command = unitree_hg_msg_dds__LowCmd_;
using State = unitree_hg_msg_dds__LowState_;

// As support/native_programs.py writes it.
static struct {
  float input[256][47], recurrent[256][64], gate_bias[256], first[32][64], first_bias[32], last[12][32],
      last_bias[12];
  float kp[27], kd[27], rest[12], stick_scale[3], turn_scale, speed_scale, action_scale;
} policy;

static std::mutex lock;
static State latest;
static Command command;
static dds_entity_t writer;

template <int N>
static float dot(const float (&a)[N], const float (&b)[N]) {
  float sum = 0;
  for (int i = 0; i < N; i++) sum += a[i] * b[i];
  return sum;
}

static void act(const float (&seen)[47], float (&action)[12]) {
  static float hidden[64], cell[64];
  float gate[256], layer[32];
  auto squash = [](float x) { return 1 / (1 + std::exp(-x)); };
  for (int i = 0; i < 256; i++)
    gate[i] = dot(policy.input[i], seen) + dot(policy.recurrent[i], hidden) + policy.gate_bias[i];
  for (int i = 0; i < 64; i++) {
    cell[i] = squash(gate[64 + i]) * cell[i] + squash(gate[i]) * std::tanh(gate[128 + i]);
    hidden[i] = squash(gate[192 + i]) * std::tanh(cell[i]);
  }
  for (int i = 0; i < 32; i++) {
    float sum = dot(policy.first[i], hidden) + policy.first_bias[i];
    layer[i] = sum > 0 ? sum : std::expm1(sum);
  }
  for (int i = 0; i < 12; i++) action[i] = dot(policy.last[i], layer) + policy.last_bias[i];
}

static void observe(const State& state, const float (&action)[12], int cycle, float (&seen)[47]) {
  const float *gyro = state.imu_state.gyroscope, *quaternion = state.imu_state.quaternion;
  float w = quaternion[0], x = quaternion[1], y = quaternion[2], z = quaternion[3];
  float c = std::cos(state.motor_state[12].q), s = std::sin(state.motor_state[12].q);
  float down[] = {2 * (w * y - x * z), -2 * (y * z + w * x), 2 * (x * x + y * y) - 1}, sticks[5];
  std::memcpy(sticks, state.wireless_remote + 4, sizeof sticks);
  float turning[] = {c * gyro[0] - s * gyro[1], s * gyro[0] + c * gyro[1],
                     gyro[2] - state.motor_state[12].dq};
  float gravity[] = {c * down[0] - s * down[1], s * down[0] + c * down[1], down[2]};
  float wish[] = {sticks[4], -sticks[0], -sticks[1]};
  for (int i = 0; i < 3; i++) {
    seen[i] = turning[i] * policy.turn_scale;
    seen[3 + i] = gravity[i];
    seen[6 + i] = wish[i] * policy.stick_scale[i];
  }
  for (int i = 0; i < 12; i++) {
    seen[9 + i] = state.motor_state[i].q - policy.rest[i];
    seen[21 + i] = state.motor_state[i].dq * policy.speed_scale;
    seen[33 + i] = action[i];
  }
  seen[45] = std::sin(2 * M_PI * cycle / 40);
  seen[46] = std::cos(2 * M_PI * cycle / 40);
}

static void control() {
  static int ramp, cycle;
  static float action[12];
  std::lock_guard guard(lock);
  int buttons = latest.wireless_remote[2] | latest.wireless_remote[3] << 8;
  if (ramp ? ramp < 100 : buttons & 1 << 2) ramp++;
  if (cycle || buttons & 1 << 8) {
    float seen[47];
    observe(latest, action, ++cycle, seen);
    act(seen, action);
  }
  for (int i = 0; i < 27; i++) {
    auto& motor = command.motor_cmd[i];
    motor.mode = 1;
    motor.q = i < 12 ? policy.rest[i] + action[i] * policy.action_scale : 0;
    motor.kp = policy.kp[i] * ramp / 100;
    motor.kd = policy.kd[i];
  }
}

static void send() {
  std::lock_guard guard(lock);
  uint32_t words[sizeof command / 4], crc = ~0u;
  std::memcpy(words, &command, sizeof command);
  for (size_t i = 0; i + 1 < std::size(words); i++) {
    crc ^= words[i];
    for (int bit = 0; bit < 32; bit++) crc = crc << 1 ^ (-(crc >> 31) & 0x04C11DB7);
  }
  command.crc = crc;
  dds_write(writer, &command);
}

static void take(dds_entity_t reader, void*) {
  std::lock_guard guard(lock);
  void* sample = &latest;
  dds_sample_info_t info;
  dds_take(reader, &sample, &info, 1, 1);
}

int main(int count, char** arguments) {
  if (count < 2 || !std::ifstream(arguments[1]).read(reinterpret_cast<char*>(&policy), sizeof policy))
    return 2;
  bool threads = count > 2;
  dds_entity_t participant = dds_create_participant(0, nullptr, nullptr);
  auto topic = [&](auto& type, const char* name) {
    return dds_create_topic(participant, &type, name, nullptr, nullptr);
  };
  writer =
      dds_create_writer(participant, topic(unitree_hg_msg_dds__LowCmd__desc, "rt/lowcmd"), nullptr, nullptr);
  dds_listener_t* listener = dds_create_listener(nullptr);
  if (threads) dds_lset_data_available(listener, take);
  dds_entity_t reader = dds_create_reader(
      participant, topic(unitree_hg_msg_dds__LowState__desc, "rt/lowstate"), nullptr, listener);
  if (writer < 0 || reader < 0) return 1;

  auto every_20_ms = [](auto work) {
    for (auto next = std::chrono::steady_clock::now();; work())
      std::this_thread::sleep_until(next += std::chrono::milliseconds(20));
  };
  if (!threads) every_20_ms([&] { take(reader, nullptr), control(), send(); });
  std::thread controller([&] { every_20_ms(control); });
  std::thread sender([] {
    int timer = timerfd_create(CLOCK_MONOTONIC, 0);
    itimerspec every_2_ms{{0, 2000000}, {0, 2000000}};
    timerfd_settime(timer, 0, &every_2_ms, nullptr);
    for (uint64_t expirations; read(timer, &expirations, sizeof expirations) > 0;) send();
  });
  sender.join();
}
