// SPDX-License-Identifier: Apache-2.0
// Calls, lookups and lists. Each baseline is the client asking, before anything is loaded, for the
// very name that the manager sees in the measured case, so the manager's own work cancels out.
#include "policy/policy_store.h"
#include "tests/bench/rig.h"

#include <fmt/format.h>
#include <iterator>
#include <sstream>

namespace condroid::bench {
namespace {

using namespace binder;

constexpr int many_containers = 1000;
constexpr int many_shares = 16000;
constexpr int namespace_container = 1001;
constexpr std::string_view long_name = "android.hardware.light.ILights/default";

void add_containers(Rig& rig, int count) {
    edit_policy([&](Policy& policy) {
        for (int id = 1; id <= count; ++id)
            policy.add_container({id, "", Binding::of_cgroup(rig.cgroup(id))});
    });
}

Samples lookups_from(Rig& rig, int container, const std::string& name) {
    rig.join(container);
    Samples samples = rig.lookups(name);
    rig.join(CONDROID_HOST);
    return samples;
}

/// The client is the init of a new pid namespace, and sends its samples back through a pipe.
Samples lookups_from_pid_namespace(Rig& rig) {
    std::array<int, 2> ends{};
    if (::pipe(ends.data()) < 0)
        throw os_error("create a pipe");
    const Fd reader(ends[0]);
    Fd writer(ends[1]);
    Child parent([&](auto ready) {
        const pid_t init = ::unshare(CLONE_NEWPID) == 0 ? ::fork() : -1;
        if (init == 0) {
            Device device(rig.path);
            ServiceManager client(device, dialect);
            if (!eventually([&] { return client.check("phone") != nullptr; }))
                ::_exit(1);
            const BinderRef held = client.check("phone");
            const Samples samples = sample(rounds, [&] { client.check("phone"); });
            if (held)
                write_all(writer.get(), fmt::to_string(fmt::join(samples.values(), " ")), "a pipe");
            return;
        }
        // No process can be forked from here on, so this uses the library and not the tool.
        edit_policy([&](Policy& policy) {
            policy.add_container({namespace_container, "", Binding::of_pid_namespace(init)});
        });
        ready();
        ::waitpid(init, nullptr, 0);
    });
    writer.reset();
    std::istringstream text(read_all(reader.get(), "a pipe"));
    const std::vector<double> values(std::istream_iterator<double>(text), {});
    if (values.empty())
        throw std::runtime_error("the lookup from a pid namespace failed");
    edit_policy([](Policy& policy) { policy.remove_container(namespace_container); });
    return Samples(values);
}

void grow(Rig& rig) {
    add_containers(rig, many_containers);
    edit_policy([](Policy& policy) {
        for (int i = 1; i < many_shares; ++i)
            policy.share({fmt::format("service.{}", i), i % many_containers + 1});
    });
}

void measure_growth(Rig& rig, Report& report, const Samples& renamed, const Samples& shared) {
    const Samples renamed_long = lookups_from(rig, 1, std::string(long_name));
    grow(rig);
    report.cost("renamed_lookup_at_scale", "renamed lookup, 1,000 containers and 16,000 shares",
                lookups_from(rig, 1, "phone"), &renamed);
    report.cost("shared_lookup_at_scale", "shared lookup, the same",
                lookups_from(rig, 1, "media.camera"), &shared);
    measure_commands(rig, report, "_at_scale", ", the same");

    // Each pattern is shorter than the name, and differs from it only in its last character.
    std::vector<std::string> patterns;
    for (std::size_t length = 2; length < 22; length += 2)
        patterns.push_back(std::string(long_name.substr(0, length)) + "_*");
    edit_policy([&](Policy& policy) {
        for (const std::string& pattern : patterns)
            policy.share({pattern});
    });
    report.cost("renamed_lookup_with_patterns",
                "renamed lookup, the same and patterns of 10 lengths",
                lookups_from(rig, 1, std::string(long_name)), &renamed_long);
    edit_policy([&](Policy& policy) {
        for (int id = 3; id <= many_containers; ++id)
            policy.remove_container(id);
        for (const std::string& pattern : patterns)
            policy.unshare(pattern);
    });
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
        return samples.median();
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

void measure_foreign_manager(Rig& rig, Report& report, const Samples& plain) {
    edit_policy([](Policy& policy) {
        const Container first = *policy.find(1);
        policy = {};
        policy.add_container(first);
        policy.share({"media.camera"});
    });
    rig.start_foreign_manager();
    finish_tool(start_tool({"load"}));
    rig.serve({"phone.c1"});
    report.cost("foreign_lookup", "renamed lookup, if the manager calls the C library's ioctl()",
                lookups_from(rig, 1, "phone"), &plain);
}

void measure_container_manager(Rig& rig, Report& report, const Samples& call,
                               const Samples& lookup) {
    rig.start_container_manager();
    rig.serve({"phone.c1"});
    rig.join(1);
    report.cost("containers_call", "call under `manager --containers`",
                Rig::calls(rig.client.check("phone")), &call);
    const Samples renamed = lookups_from(rig, 1, "phone");
    report.cost("containers_lookup", "renamed lookup, the same", renamed, &lookup);
    grow(rig);
    report.cost("containers_lookup_at_scale", "the same, 1,000 containers and 16,000 shares",
                lookups_from(rig, 1, "phone"), &renamed);
}

} // namespace

void measure_names(Rig& rig, Report& report) {
    rig.serve({"phone.c1", "media.camera", fmt::format("{}.c1", long_name),
               fmt::format("phone.c{}", namespace_container)});
    const Samples host_lookup = rig.lookups("phone.c1");
    const Samples namespace_lookup = rig.lookups(fmt::format("phone.c{}", namespace_container));
    // A cgroup adds to the scheduler's work, with or without us.
    rig.join(1);
    const Samples call = Rig::calls(rig.client.check("phone.c1"));
    const Samples lookup = rig.lookups("phone.c1");
    const Samples long_lookup = rig.lookups("media.camera");
    report.cost("plain_call", "call, plain binder", call);
    report.cost("plain_lookup", "lookup, plain binder", lookup);
    {
        rig.join(CONDROID_HOST);
        const Child proxy = start_proxy(rig, "media.camera");
        rig.join(1);
        Device outer(rig.second);
        report.cost("proxy_call", "call through a proxy between two devices",
                    Rig::calls(ServiceManager(outer, dialect).check("media.camera")), &call);
    }

    rig.join(CONDROID_HOST);
    measure_loading(rig, report);
    add_containers(rig, 2);
    edit_policy([](Policy& policy) { policy.share({"media.camera"}); });
    rig.join(1);
    report.cost("own_call", "call to a container's own service",
                Rig::calls(rig.client.check("phone")), &call);
    report.cost("shared_call", "call to a shared service",
                Rig::calls(rig.client.check("media.camera")), &call);
    const Samples renamed = lookups_from(rig, 1, "phone");
    const Samples shared = lookups_from(rig, 1, "media.camera");
    report.cost("renamed_lookup", "renamed lookup", renamed, &lookup);
    report.cost("shared_lookup", "shared lookup", shared, &long_lookup);
    report.cost("host_lookup", "the host's lookup", rig.lookups("phone.c1"), &host_lookup);
    report.cost("pid_namespace_lookup", "renamed lookup from a pid namespace",
                lookups_from_pid_namespace(rig), &namespace_lookup);
    measure_commands(rig, report, "", "");
    measure_tracing(rig, report);

    add_containers(rig, 8);
    measure_memory(report);
    measure_growth(rig, report, renamed, shared);
    measure_lists(rig, report);
    measure_foreign_manager(rig, report, lookup);
    measure_container_manager(rig, report, call, lookup);
}

} // namespace condroid::bench
