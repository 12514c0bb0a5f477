// SPDX-License-Identifier: Apache-2.0
#include "tests/bench/rig.h"

#include "base/text.h"
#include "binder/looper.h"
#include "loader/attach.h"
#include "loader/load.h"
#include "manager/containers/service_manager.h"
#include "manager/manager.h"
#include "policy/binding.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/resource.h>

namespace {
bool through_c_library = false;
} // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
extern "C" int __real_condroid_write_read(int fd, binder_write_read* io);
extern "C" int __wrap_condroid_write_read(int fd, binder_write_read* io) {
    return through_c_library ? ::ioctl(fd, BINDER_WRITE_READ, io)
                             : __real_condroid_write_read(fd, io);
}
// NOLINTEND(bugprone-reserved-identifier)

namespace condroid::bench {

using namespace binder;
namespace fs = std::filesystem;

Pipe::Pipe() {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) < 0)
        throw os_error("create a pipe");
    reader.reset(ends[0]);
    writer.reset(ends[1]);
}

bool Pipe::wait_for_data() const {
    pollfd readable{reader.get(), POLLIN, 0};
    return ::poll(&readable, 1, std::chrono::milliseconds(patience).count()) == 1;
}

Rig::Rig(std::string device_path, std::string second_path)
    : path(std::move(device_path)), second(std::move(second_path)),
      cgroups_(cgroup_mount() + "/condroid-bench") {
    const std::string own = read_file("/proc/self/cgroup");
    home_ = cgroup_mount() + std::string(trim(own.substr(own.rfind("0::") + 3)));
}

Rig::~Rig() {
    try {
        join(CONDROID_HOST);
        processes.clear();
        if (pins::loaded()) {
            edit_policy([](Policy& policy) { policy = {}; });
            unload(true);
        }
        if (fs::exists(cgroups_))
            for (const fs::directory_entry& entry : fs::directory_iterator(cgroups_))
                ::rmdir(entry.path().c_str());
        ::rmdir(cgroups_.c_str());
    } catch (const std::exception& error) {
        std::fprintf(stderr, "cannot clean up: %s\n", error.what());
    }
}

std::string Rig::cgroup(int container) {
    std::string folder =
        container == CONDROID_HOST ? home_ : fmt::format("{}/{}", cgroups_, container);
    fs::create_directories(folder);
    return folder;
}

void Rig::join(int container) {
    write_file(cgroup(container) + "/cgroup.procs", "0");
}

void Rig::add_containers(int count) {
    edit_policy([&](Policy& policy) {
        for (int id = 1; id <= count; ++id)
            policy.add_container({id, "", Binding::of_cgroup(cgroup(id))});
    });
}

void Rig::reset_policy(int containers) {
    edit_policy([](Policy& policy) {
        policy = {};
        policy.share({"media.camera"});
    });
    add_containers(containers);
}

void Rig::restart(Manager kind) {
    processes.clear();
    processes.emplace_back([&](auto ready) {
        through_c_library = kind == Manager::c_library;
        if (kind == Manager::containers)
            manager::run_container_manager(path, dialect, ready, [](const Error&) {});
        manager::run_manager(path, dialect, {ready});
    });
    if (pins::loaded()) {
        const auto state = pins::state();
        const Programs programs = Programs::pinned();
        Attachment attachment(*state, programs, 0, std::nullopt);
        attachment.commit();
        attachment.activate();
        reset_policy(2);
    }
    serve({"media.camera", "phone.c1", fmt::format("{}.c1", long_name),
           fmt::format("phone.c{}", namespace_container)});
    // The kernel frees what the last processes and programs had in the background.
    std::this_thread::sleep_for(std::chrono::seconds(1));
}

void Rig::serve(const std::vector<std::string>& names) {
    processes.emplace_back([&](auto ready) {
        Device own(path);
        Looper looper(own);
        ServiceManager manager(own, dialect);
        const auto service = make_object("", [](Call& call, Parcel& reply) {
            reply.word(call.data.word());
            return Status::ok;
        });
        for (const std::string& name : names)
            manager.add(name, service);
        for (ready();;)
            looper.serve();
    });
}

Samples Rig::calls(const BinderRef& service) {
    const Parcel request = std::move(Parcel().word(7));
    return sample(rounds, [&] {
        if (!service || service->call(1, request).word() != 7)
            throw std::runtime_error("a call failed");
    });
}

void Rig::look_up(const std::string& name) {
    if (!client.check(name))
        throw std::runtime_error("the lookup of " + name + " failed");
}

Samples Rig::lookups(const std::string& name) {
    // With the handle held, the lookup alone is measured, and not the making of a reference.
    const BinderRef held = client.check(name);
    return sample(rounds, [&] { look_up(name); });
}

Samples Rig::lookups_from(int container, const std::string& name) {
    join(container);
    Samples samples = lookups(name);
    join(CONDROID_HOST);
    return samples;
}

pid_t start_tool(const std::vector<std::string>& arguments, int errors) {
    std::vector<char*> words{const_cast<char*>("condroid-bpf")};
    for (const std::string& argument : arguments)
        words.push_back(const_cast<char*>(argument.c_str()));
    words.push_back(nullptr);
    const pid_t tool = ::fork();
    if (tool == 0) {
        ::dup2(::open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
        ::dup2(errors, STDERR_FILENO);
        ::execvp(words.front(), words.data());
        ::_exit(127);
    }
    return tool;
}

double finish_tool(pid_t tool) {
    int status = 0;
    rusage usage{};
    if (::wait4(tool, &status, 0, &usage) < 0 || status != 0)
        throw std::runtime_error("condroid-bpf failed");
    return 1e9 * static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
           1e3 * static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
}

} // namespace condroid::bench
