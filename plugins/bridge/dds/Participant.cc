#include "dds/Participant.hh"

#include <net/if.h>

#include <stdexcept>

namespace gz_unitree {
namespace {

dds_entity_t Checked(dds_entity_t entity, const std::string& what) {
  if (entity < 0) throw std::runtime_error("CycloneDDS cannot make " + what + ": " + dds_strretcode(entity));
  return entity;
}

void RequireInterface(const std::string& interface) {
  if (if_nametoindex(interface.c_str()) != 0) return;
  std::string found;
  if (auto* const all = if_nameindex()) {
    for (auto* each = all; each->if_name; ++each)
      found += std::string(each == all ? "" : ", ") + each->if_name;
    if_freenameindex(all);
  }
  throw std::runtime_error("there is no network interface '" + interface + "'. Interfaces found: " + found);
}

std::string Configuration(const std::string& interface) {
  // On the loopback, clients on CycloneDDS 0.10 are found only at the ports that a participant index
  // gives, and those on 11 only by multicast, which works there although the interface denies it.
  constexpr const char* kLoopback = R"(<CycloneDDS><Domain id="any">
    <General>
      <Interfaces><NetworkInterface name="lo" multicast="true"/></Interfaces>
      <AllowMulticast>spdp</AllowMulticast>
    </General>
    <Discovery>
      <ParticipantIndex>auto</ParticipantIndex>
      <MaxAutoParticipantIndex>20</MaxAutoParticipantIndex>
      <Peers><Peer address="127.0.0.1"/></Peers>
      <SPDPInterval>1s</SPDPInterval>
    </Discovery>
  </Domain></CycloneDDS>)";
  if (interface == "lo") return kLoopback;
  return "<CycloneDDS><Domain id='any'><General><Interfaces><NetworkInterface name='" + interface +
         "'/></Interfaces></General></Domain></CycloneDDS>";
}

}  // namespace

Participant::Participant(int domain, const std::string& interface) {
  RequireInterface(interface);
  const std::string name = "domain " + std::to_string(domain) + " on " + interface;
  domain_ = dds_create_domain(domain, Configuration(interface).c_str());
  if (domain_ == DDS_RETCODE_PRECONDITION_NOT_MET) {
    throw std::runtime_error("another robot in this world has " + name + ". Give each its own <domain>");
  }
  Checked(domain_, name);
  participant_ = dds_create_participant(domain, nullptr, nullptr);
  if (participant_ < 0) dds_delete(domain_);
  Checked(participant_, "a participant in " + name);
}

Participant::~Participant() { dds_delete(domain_); }

dds_entity_t Participant::Writer(const char* topic, const dds_topic_descriptor_t& type) {
  const dds_entity_t made = Checked(dds_create_topic(participant_, &type, topic, nullptr, nullptr), topic);
  return Checked(dds_create_writer(participant_, made, nullptr, nullptr), topic);
}

void Participant::Listen(const char* topic, const dds_topic_descriptor_t& type, Callback callback) {
  const dds_entity_t made = Checked(dds_create_topic(participant_, &type, topic, nullptr, nullptr), topic);
  dds_listener_t* listener = dds_create_listener(&callbacks_.emplace_back(std::move(callback)));
  dds_lset_data_available(listener,
                          [](dds_entity_t reader, void* call) { (*static_cast<Callback*>(call))(reader); });
  const dds_entity_t reader = dds_create_reader(participant_, made, nullptr, listener);
  dds_delete_listener(listener);
  Checked(reader, topic);
}

}  // namespace gz_unitree
