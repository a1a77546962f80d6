#pragma once

#include <dds/dds.h>

#include <cstring>
#include <functional>
#include <list>
#include <string>

namespace gz_unitree {

/// A CycloneDDS domain with our one participant. Its constructor and methods throw on failure.
class Participant {
 public:
  Participant(int domain, const std::string& interface);
  Participant(const Participant&) = delete;
  Participant& operator=(const Participant&) = delete;
  /// Returns once no callback is running.
  ~Participant();

  /// Reliable, which readers of either kind accept.
  dds_entity_t Writer(const char* topic, const dds_topic_descriptor_t& type);

  /// Best effort, which writers of either kind accept. `onMessage` runs on one of CycloneDDS's threads.
  template <typename Message>
  void Read(const char* topic, const dds_topic_descriptor_t& type,
            std::function<void(const Message&)> onMessage) {
    Listen(topic, type, [&type, onMessage](dds_entity_t reader) {
      Message message;
      std::memset(&message, 0, sizeof message);  // the checksum covers the padding
      void* samples[] = {&message};
      for (dds_sample_info_t info; dds_take(reader, samples, &info, 1, 1) == 1;) {
        if (info.valid_data) onMessage(message);
      }
      dds_sample_free(&message, &type, DDS_FREE_CONTENTS);
    });
  }

 private:
  using Callback = std::function<void(dds_entity_t reader)>;

  void Listen(const char* topic, const dds_topic_descriptor_t& type, Callback callback);

  std::list<Callback> callbacks_;
  dds_entity_t domain_, participant_;
};

}  // namespace gz_unitree
