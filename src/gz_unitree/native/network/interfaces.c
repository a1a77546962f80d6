// The interfaces that the program sees: the loopback, under its own name and under those of the program's
// lab.
#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

#include "network.h"

struct interface {
  struct ifaddrs entry;
  struct sockaddr_in address, mask;
  char name[IF_NAMESIZE];
};

// The length of the next name in the list, which moves past it.
static size_t next_name(const char** list, const char** name) {
  *name = *list + strspn(*list, ",");
  size_t length = strcspn(*name, ",");
  *list = *name + length;
  return length;
}

static void describe(struct interface* interface, const char* name, size_t length, unsigned extra_flags) {
  memcpy(interface->name, name, length < IF_NAMESIZE ? length : IF_NAMESIZE - 1);
  interface->address = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  interface->mask = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr.s_addr = htonl(IN_CLASSA_NET)};
  interface->entry = (struct ifaddrs){
      .ifa_name = interface->name,
      // Not IFF_LOOPBACK, from which Cyclone DDS 11 concludes that it may discover by multicast alone.
      .ifa_flags = IFF_UP | IFF_RUNNING | extra_flags,
      .ifa_addr = (struct sockaddr*)&interface->address,
      .ifa_netmask = (struct sockaddr*)&interface->mask,
  };
}

// One allocation, as the C library makes it, so that its freeifaddrs frees ours too.
EXPORT int getifaddrs(struct ifaddrs** first) {
  const char *list = getenv(INTERFACES_VARIABLE), *name;
  if (!list) return REAL(getifaddrs)(first);
  struct interface* interface = calloc(2 + strlen(list) / 2, sizeof *interface);
  if (!interface) return -1;
  *first = &interface->entry;
  describe(interface, "lo", 2, 0);
  for (size_t length; (length = next_name(&list, &name)); interface++) {
    // Cyclone DDS ranks a point-to-point link lower, so one that is left to choose takes lo with no warning.
    describe(interface + 1, name, length, IFF_POINTOPOINT);
    interface->entry.ifa_next = &interface[1].entry;
  }
  return 0;
}

EXPORT unsigned if_nametoindex(const char* wanted) {
  const char *list = getenv(INTERFACES_VARIABLE), *name;
  for (size_t length; list && (length = next_name(&list, &name));)
    if (strlen(wanted) == length && memcmp(wanted, name, length) == 0) return REAL(if_nametoindex)("lo");
  return REAL(if_nametoindex)(wanted);
}
