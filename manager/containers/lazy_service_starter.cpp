// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/lazy_service_starter.h"

#include "android/init.h"
#include "base/file.h"
#include "base/text.h"
#include "binder/protocol.h"
#include "policy/policy_store.h"

#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <sys/stat.h>
#include <thread>

namespace condroid::manager {
namespace {

namespace fs = std::filesystem;

constexpr const char* init_socket = "/dev/socket/property_service";
/// Of the cgroups, and of the processes, that are searched for a root with an init.
constexpr std::size_t max_searched = 64;

/// Some of a container's processes, those of its outermost cgroups first.
std::vector<Process> some_processes(const Binding& binding) {
    if (binding.kind == Binding::Kind::pid_namespace)
        return {binding.init};
    const Fd top = binding.open();
    std::vector<fs::path> folders{fmt::format("/proc/self/fd/{}", top.get())};
    std::vector<Process> found;
    for (std::size_t next = 0; next < folders.size(); ++next) {
        const std::string pids = try_read_file(folders[next] / "cgroup.procs").value_or("");
        for (const std::string_view pid : split(pids, '\n'))
            if (found.size() < max_searched)
                if (const auto one = Process::find(static_cast<int>(parse_number(pid).value_or(0))))
                    found.push_back(*one);
        std::error_code gone;
        for (fs::directory_iterator entry(folders[next], gone);
             entry != fs::directory_iterator() && folders.size() < max_searched;
             entry.increment(gone))
            if (entry->is_directory(gone))
                folders.push_back(entry->path());
    }
    return found;
}

/// The host's init takes our word for anything, so a container must never lead us to it.
bool has_own_init(const android::Root& root) {
    struct stat own {};
    struct stat hosts {};
    try {
        ::fstat(root.socket(init_socket).get(), &own);
    } catch (const Error&) {
        return false;
    }
    return ::stat(init_socket, &hosts) < 0 || own.st_dev != hosts.st_dev ||
           own.st_ino != hosts.st_ino;
}

// A container with no init has no lazy services, which is no fault.
void ask_init_of(int container, const std::string& name) {
    const Policy policy = read_policy();
    const auto known = policy.containers().find(container);
    if (known == policy.containers().end())
        return;
    for (const Process& process : some_processes(known->second.binding)) {
        const android::Root root(
            Fd(::open(fmt::format("/proc/{}/root", process.pid).c_str(), O_PATH | O_CLOEXEC)));
        if (process.alive() && has_own_init(root))
            return android::start_interface(root, name);
    }
}

} // namespace

struct LazyServiceStarter::Shared {
    explicit Shared(RateLimitedLog::Sink sink) : log(std::move(sink)) {}

    bool begin(int container, const std::string& name) {
        const std::lock_guard lock(mutex);
        std::set<std::string>& names = starting[container];
        if (total == max_all || names.size() == max_each || !names.insert(name).second)
            return false;
        ++total;
        return true;
    }

    void end(int container, const std::string& name) {
        const std::lock_guard lock(mutex);
        total -= starting[container].erase(name);
    }

    RateLimitedLog log;
    std::mutex mutex;
    std::map<int, std::set<std::string>> starting;
    std::size_t total = 0;
};

LazyServiceStarter::LazyServiceStarter(RateLimitedLog::Sink log)
    : shared_(std::make_shared<Shared>(std::move(log))) {}

void LazyServiceStarter::start(int container, const std::string& name) {
    if (!binder::is_valid_service_name(name) || !shared_->begin(container, name))
        return;
    try {
        std::thread([shared = shared_, container, name] {
            try {
                ask_init_of(container, name);
            } catch (const Error& error) {
                shared->log.note(container, error);
            }
            shared->end(container, name);
        }).detach();
    } catch (const std::system_error&) {
        shared_->end(container, name);
    }
}

} // namespace condroid::manager
