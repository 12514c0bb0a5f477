// SPDX-License-Identifier: Apache-2.0
#include "runtime/sysctls.h"

#include <doctest/doctest.h>

using namespace condroid::runtime;

namespace {

const Sysctls host{{"kernel.modprobe", "/usr/bin/modprobe"},
                   {"kernel.panic_on_oops", "0"},
                   {"kernel.sysrq", "16"},
                   {"vm.mmap_min_addr", "65536"},
                   {"vm.mmap_rnd_bits", "28"},
                   {"vm.overcommit_memory", "0"}};
const Sysctls android{{"kernel.modprobe", ""},    {"kernel.panic_on_oops", "1"},
                      {"kernel.sysrq", "0"},      {"vm.mmap_min_addr", "32768"},
                      {"vm.mmap_rnd_bits", "32"}, {"vm.overcommit_memory", "1"}};

Sysctls host_with(Sysctls changes) {
    changes.insert(host.begin(), host.end());
    return changes;
}

} // namespace

TEST_CASE("the way back has the recorded values") {
    CHECK(changed_by_android(host, host).empty());
    CHECK(changed_by_android(android, host) == host);
    CHECK(changed_by_android(android, android).empty());
}

TEST_CASE("what the kubelet or the user has set is not blamed on Android") {
    CHECK(changed_by_android(
              host_with({{"kernel.panic_on_oops", "1"}, {"vm.overcommit_memory", "1"}}), host)
              .empty());
    CHECK(changed_by_android(host_with({{"kernel.sysrq", "1"}, {"kernel.modprobe", ""}}), host) ==
          Sysctls{{"kernel.modprobe", "/usr/bin/modprobe"}});
}

TEST_CASE("without a record, it has the defaults that are the same on every machine") {
    CHECK(changed_by_android(host_with({{"kernel.modprobe", ""}}), std::nullopt).empty());
    const Sysctls defaults = changed_by_android(android, std::nullopt);
    CHECK(defaults.at("kernel.modprobe") == "/sbin/modprobe");
    CHECK(defaults.at("kernel.panic_on_oops") == "0");
    CHECK_FALSE(defaults.contains("vm.mmap_rnd_bits"));
}
