// SPDX-License-Identifier: Apache-2.0
#include "runtime/device_lease.h"

#include "base/error.h"
#include "base/file.h"
#include "base/process.h"
#include "base/text.h"
#include "loader/host/binder_nodes.h"
#include "policy/binding.h"
#include "policy/lock.h"
#include "runtime/host.h"

#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <linux/android/binderfs.h>
#include <sstream>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;

// What a loan's folder holds besides dev/ and its files. That mount may not be seen from another
// mount namespace, so the numbers of its spare nodes are written down too.
constexpr const char* holder_file = "/holder";
constexpr const char* spares_file = "/spares";

std::vector<std::string> all_leases() {
    std::vector<std::string> folders;
    std::error_code absent;
    for (const fs::directory_entry& entry : fs::directory_iterator(leases_folder(), absent))
        folders.push_back(entry.path());
    return folders;
}

std::optional<Process> holder_of(const std::string& folder) {
    std::istringstream text(try_read_file(folder + holder_file).value_or(""));
    Process holder;
    return text >> holder.pid >> holder.start_time ? std::optional(holder) : std::nullopt;
}

bool is_held(const std::string& folder) {
    const auto holder = holder_of(folder);
    return holder && holder->alive();
}

void set_holder(const std::string& folder, const Process& holder) {
    replace_file(folder + holder_file, fmt::format("{} {}\n", holder.pid, holder.start_time));
}

void release(const std::string& folder) noexcept {
    ::umount2((folder + "/dev").c_str(), MNT_DETACH | UMOUNT_NOFOLLOW);
    std::error_code left_for_the_next;
    fs::remove_all(folder, left_for_the_next);
}

void add_to_binderfs(const std::string& folder, const std::string& name) {
    binderfs_device request{};
    name.copy(request.name, BINDERFS_MAX_NAME);
    // Each binderfs starts with the devices that the module's parameter names.
    const Fd control = open_file(folder + "/binder-control", O_RDONLY);
    if (::ioctl(control.get(), BINDER_CTL_ADD, &request) < 0 && errno != EEXIST)
        throw os_error(fmt::format("add {} to a binderfs", name));
}

/// The driver lets only the user id of a device's first manager manage it ever again. So a node
/// stays with containers whose ids are shifted alike, and those that they have used go first.
std::vector<dev_t> choose_spares(std::size_t count, gid_t shift) {
    const std::string history_file = fmt::format("{}/spare-shifts", run_folder());
    std::map<dev_t, std::string> spares = spare_nodes();
    const std::size_t total = spares.size();
    for (const std::string& folder : all_leases()) {
        std::istringstream numbers(try_read_file(folder + spares_file).value_or(""));
        for (dev_t number = 0; numbers >> number;)
            spares.erase(number);
    }

    std::vector<dev_t> chosen;
    std::string history = try_read_file(history_file).value_or("");
    std::istringstream uses(history);
    for (dev_t number = 0, earlier = 0; uses >> number >> earlier;)
        if (spares.erase(number) > 0 && earlier == shift && chosen.size() < count)
            chosen.push_back(number);
    for (auto fresh = spares.begin(); fresh != spares.end() && chosen.size() < count; ++fresh) {
        chosen.push_back(fresh->first);
        history += fmt::format("{} {}\n", fresh->first, shift);
    }
    if (chosen.size() < count)
        throw Error(fmt::format("this Android container needs {} spare binder devices, and {} of "
                                "the host's {} are free for it",
                                count, chosen.size(), total),
                    "stop a container, or load binder_linux with more: "
                    "devices=binder,binder-spare1,binder-spare2,...");
    replace_file(history_file, history);
    return chosen;
}

} // namespace

std::string leases_folder() {
    return run_folder() + "/loans";
}

DeviceLease::DeviceLease(const std::vector<std::string>& devices, gid_t group)
    : folder_(leases_folder() + "/XXXXXX") {
    const Lock lock;
    collect();
    const std::string leases = leases_folder();
    if ((::mkdir(leases.c_str(), 0) < 0 && errno != EEXIST) || ::chmod(leases.c_str(), 0711) < 0 ||
        !::mkdtemp(folder_.data()))
        throw os_error("create a folder in " + leases);
    try {
        set_holder(folder_, Process::find(::getpid()).value_or(Process()));
        create_nodes(devices, group);
    } catch (const Error&) {
        release(folder_);
        throw;
    }
}

// The nodes are new ones, so that the host's keep their mode. /run is mounted without devices.
void DeviceLease::create_nodes(const std::vector<std::string>& devices, gid_t group) const {
    const std::string nodes = folder_ + "/dev";
    if (::chown(folder_.c_str(), 0, group) < 0 || ::chmod(folder_.c_str(), 0710) < 0 ||
        ::mkdir(nodes.c_str(), 0755) < 0)
        throw os_error("prepare " + folder_);

    constexpr unsigned long flags = MS_NOSUID | MS_NOEXEC;
    const bool binderfs = has_binderfs();
    if (::mount("loan", nodes.c_str(), binderfs ? "binder" : "tmpfs", flags,
                binderfs ? nullptr : "mode=755") < 0)
        throw os_error("mount " + nodes);
    if (binderfs) {
        for (const std::string& name : devices)
            add_to_binderfs(nodes, name);
    } else {
        std::string numbers;
        auto name = devices.begin();
        for (const dev_t number : choose_spares(devices.size(), group)) {
            if (::mknod(device(*name++).c_str(), S_IFCHR, number) < 0)
                throw os_error("create a device in " + nodes);
            numbers += fmt::format("{}\n", number);
        }
        replace_file(folder_ + spares_file, numbers);
    }
    for (const std::string& name : devices)
        if (::chmod(device(name).c_str(), 0666) < 0)
            throw os_error("open " + device(name) + " to Android's users");
}

DeviceLease::~DeviceLease() {
    try {
        const Lock lock;
        if (holder_of(folder_) == Process::find(::getpid()))
            release(folder_);
    } catch (const Error&) {
        // It is collected once this process has ended.
    }
}

std::string DeviceLease::name() const {
    return fs::path(folder_).filename();
}

std::string DeviceLease::add_file(const std::string& name, std::string_view content) const {
    std::string path = folder_ + "/" + name;
    replace_file(path, content);
    return path;
}

void DeviceLease::hand_over(const std::string& name, int pid) {
    const Lock lock;
    const std::string folder = fmt::format("{}/{}", leases_folder(), name);
    if (name.find_first_of("./") != std::string::npos || !is_held(folder))
        throw Error("the devices that were lent to this container have been taken back",
                    "start it again with condroid-runtime");
    // Only then do all of the container's processes end before the holder does.
    const Process init = pid_namespace_of(pid) == own_pid_namespace()
                             ? Process()
                             : Binding::of_pid_namespace(pid).init;
    if (init.pid != pid)
        throw Error("an Android container needs a pid namespace of its own",
                    "do not let it share that of the host, or of another container");
    set_holder(folder, init);
}

void DeviceLease::collect() {
    const Lock lock;
    for (const std::string& folder : all_leases())
        if (!is_held(folder))
            release(folder);
}

} // namespace condroid::runtime
