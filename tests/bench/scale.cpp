// SPDX-License-Identifier: Apache-2.0
// How lookups, lists and commands grow with the number of containers, shares and names.
#include "policy/policy_store.h"
#include "tests/bench/parts.h"

#include <fmt/core.h>

namespace condroid::bench {
namespace {

using namespace binder;

constexpr int many_containers = 1000;
constexpr int many_shares = 16000;

void grow(Rig& rig) {
    rig.add_containers(many_containers);
    edit_policy([](Policy& policy) {
        for (int i = 1; i < many_shares; ++i)
            policy.share({fmt::format("service.{}", i), i % many_containers + 1});
    });
}

void measure_growth(Rig& rig, Report& report) {
    const Samples renamed = rig.lookups_from(1, "phone");
    const Samples shared = rig.lookups_from(1, "media.camera");
    const Samples renamed_long = rig.lookups_from(1, Rig::long_name);
    grow(rig);
    report.cost("renamed_lookup_at_scale", "renamed lookup, 1,000 containers and 16,000 shares",
                rig.lookups_from(1, "phone"), &renamed);
    report.cost("shared_lookup_at_scale", "shared lookup, the same",
                rig.lookups_from(1, "media.camera"), &shared);
    measure_commands(rig, report, "_at_scale", ", the same");

    // Each pattern is shorter than the name, and differs from it only in its last character.
    std::vector<std::string> patterns;
    for (std::size_t length = 2; length < 22; length += 2)
        patterns.push_back(std::string(Rig::long_name, length) + "_*");
    edit_policy([&](Policy& policy) {
        for (const std::string& pattern : patterns)
            policy.share({pattern});
    });
    report.cost("renamed_lookup_with_patterns",
                "renamed lookup, the same and patterns of 10 lengths",
                rig.lookups_from(1, Rig::long_name), &renamed_long);
}

/// Every name is the container's, which is the most work: each is rewritten.
void measure_lists(Rig& rig, Report& report) {
    Parcel request;
    request.token(dialect, manager_descriptor).word(dump_priority_all);
    const auto lists_from = [&](int container) {
        rig.join(container);
        const Samples samples = sample(5, [&] {
            if (!rig.device.call(manager_handle, 4, request).ok())
                throw std::runtime_error("a list failed");
        });
        rig.join(CONDROID_HOST);
        return samples.mean();
    };
    int registered = 0;
    for (const int count : {2000, 20000}) {
        std::vector<std::string> names;
        for (; registered < count; ++registered)
            names.push_back(fmt::format("name.{:05}.c1", registered));
        rig.serve(names);
        report.figure(fmt::format("list_{}", count),
                      fmt::format("filtering a list of {} names, added per name", count),
                      (lists_from(1) - lists_from(CONDROID_HOST)) / count);
    }
}

} // namespace

void measure_scale(Rig& rig, Report& report) {
    rig.restart(Rig::Manager::containers);
    const Samples renamed = rig.lookups_from(1, "phone");
    grow(rig);
    report.cost("containers_lookup_at_scale",
                "lookup under `manager --containers`, 1,000 containers",
                rig.lookups_from(1, "phone"), &renamed);

    rig.restart(Rig::Manager::plain);
    measure_commands(rig, report, "", "");
    rig.add_containers(8);
    report.figure("memory", "kernel memory with 8 containers", kernel_memory_kib(), "KiB");
    measure_growth(rig, report);
    rig.restart(Rig::Manager::plain);
    measure_lists(rig, report);
}

} // namespace condroid::bench
