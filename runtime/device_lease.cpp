// SPDX-License-Identifier: Apache-2.0
#include "runtime/device_lease.h"

#include "base/error.h"
#include "base/file.h"
#include "base/process.h"
#include "loader/host/binder_driver.h"
#include "loader/host/binder_nodes.h"
#include "loader/host/binderfs.h"
#include "policy/binding.h"
#include "policy/lock.h"
#include "policy/run_paths.h"

#include <filesystem>
#include <fmt/format.h>
#include <iterator>
#include <sstream>
#include <sys/mount.h>
#include <sys/stat.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;

// A lease's folder has two mounts, since /run may allow neither devices nor programs. They may not
// be visible from another mount namespace, so the numbers of its spare devices are also in a file.
constexpr const char* nodes_folder = "/dev";
constexpr const char* programs_folder = "/bin";
constexpr const char* holder_file = "/holder";
constexpr const char* spares_file = "/spares";
constexpr const char* claimed_file = "/claimed";

std::vector<std::string> all_leases() {
    std::vector<std::string> folders;
    std::error_code error;
    for (const fs::directory_entry& entry : fs::directory_iterator(run_paths::leases(), error))
        folders.push_back(entry.path());
    if (error && error.value() != ENOENT)
        throw os_error("list " + run_paths::leases(), error.value());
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

std::set<dev_t> read_numbers(const std::string& path) {
    std::istringstream text(try_read_file(path).value_or(""));
    return {std::istream_iterator<dev_t>(text), {}};
}

void release(const std::string& folder) noexcept {
    for (const char* subfolder : {nodes_folder, programs_folder})
        ::umount2((folder + subfolder).c_str(), MNT_DETACH | UMOUNT_NOFOLLOW);
    std::error_code ignored; // The next collect() tries again.
    fs::remove_all(folder, ignored);
}

} // namespace

// The bundles of running containers have paths below this folder, so it keeps its name.
DeviceLease::DeviceLease(const std::vector<std::string>& devices, gid_t group, ManagerUids managers)
    : folder_(run_paths::leases() + "/XXXXXX") {
    const Lock lock;
    collect();
    const std::string leases = run_paths::leases();
    if ((::mkdir(leases.c_str(), 0) < 0 && errno != EEXIST) || ::chmod(leases.c_str(), 0711) < 0 ||
        !::mkdtemp(folder_.data()))
        throw os_error("create a folder in " + leases);
    try {
        set_holder(folder_, Process::find(::getpid()).value_or(Process()));
        if (::chown(folder_.c_str(), 0, group) < 0 || ::chmod(folder_.c_str(), 0710) < 0)
            throw os_error("prepare " + folder_);
        mount_tmpfs(programs_folder, MS_NODEV);
        if (has_binderfs())
            create_binderfs_nodes(devices);
        else
            create_spare_nodes(devices, managers);
    } catch (...) {
        release(folder_);
        throw;
    }
}

void DeviceLease::mount_tmpfs(const char* subfolder, unsigned long flags) const {
    const std::string path = folder_ + subfolder;
    if (::mkdir(path.c_str(), 0755) < 0 ||
        ::mount("lease", path.c_str(), "tmpfs", flags | MS_NOSUID, "mode=755") < 0)
        throw os_error("mount " + path);
}

void DeviceLease::create_binderfs_nodes(const std::vector<std::string>& devices) const {
    const std::string nodes = folder_ + nodes_folder;
    if (::mkdir(nodes.c_str(), 0755) < 0)
        throw os_error("create " + nodes);
    mount_binderfs(nodes);
    // The driver's parameter may name dozens of devices, and each instance starts with them all.
    // The control node and the folders cannot be removed.
    for (const fs::path& unwanted : std::vector<fs::path>(fs::directory_iterator(nodes), {}))
        ::unlink(unwanted.c_str());
    for (const std::string& name : devices) {
        add_binderfs_device(nodes, name);
        open_to_all(device(name));
    }
}

void DeviceLease::create_spare_nodes(const std::vector<std::string>& devices,
                                     ManagerUids managers) const {
    mount_tmpfs(nodes_folder, MS_NOEXEC);
    const std::vector<dev_t> spares = find_spares(devices.size(), managers, leased_spares());
    assign_spares(spares, managers);
    replace_file(folder_ + spares_file, fmt::format("{}\n", fmt::join(spares, "\n")));
    for (auto number = spares.begin(); const std::string& name : devices)
        add_node(name, *number++);
}

DeviceLease::~DeviceLease() {
    try {
        const Lock lock;
        if (holder_of(folder_) == Process::find(::getpid()))
            release(folder_);
    } catch (const Error&) {
        // collect() ends the lease once this process has ended.
    }
}

std::string DeviceLease::name() const {
    return fs::path(folder_).filename();
}

std::string DeviceLease::add_node(const std::string& name, dev_t number) const {
    std::string path = device(name);
    if (::mknod(path.c_str(), S_IFCHR, number) < 0)
        throw os_error("create the device " + path);
    open_to_all(path);
    return path;
}

std::optional<Process> DeviceLease::claim(dev_t number) const {
    const Lock lock;
    for (const std::string& folder : all_leases())
        if (read_numbers(folder + claimed_file).contains(number) && is_held(folder))
            return holder_of(folder);
    std::set<dev_t> claimed = read_numbers(folder_ + claimed_file);
    claimed.insert(number);
    replace_file(folder_ + claimed_file, fmt::format("{}\n", fmt::join(claimed, "\n")));
    return std::nullopt;
}

std::string DeviceLease::add_program(const std::string& name, std::string_view image) const {
    std::string path = fmt::format("{}{}/{}", folder_, programs_folder, name);
    replace_file(path, image, 0555);
    return path;
}

void DeviceLease::hand_over(const std::string& name, int pid) {
    const Lock lock;
    const std::string folder = fmt::format("{}/{}", run_paths::leases(), name);
    if (name.find_first_of("./") != std::string::npos || !is_held(folder))
        throw Error("the lease of this container's private devices has ended",
                    "start it again with condroid-runtime");
    // Only the init of a pid namespace is sure to be the last of the container's processes to end.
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

std::set<dev_t> DeviceLease::leased_spares() {
    std::set<dev_t> leased;
    for (const std::string& folder : all_leases())
        if (is_held(folder))
            leased.merge(read_numbers(folder + spares_file));
    return leased;
}

} // namespace condroid::runtime
