// SPDX-License-Identifier: Apache-2.0
#include "loader/host/binder_driver.h"

#include "base/child_process.h"
#include "base/file.h"
#include "base/mounts.h"
#include "base/shell.h"
#include "base/text.h"
#include "loader/host/binder_nodes.h"
#include "loader/host/binderfs.h"

#include <algorithm>
#include <fcntl.h>
#include <filesystem>
#include <fmt/format.h>
#include <linux/android/binder.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/utsname.h>

namespace condroid {
namespace {

using Names = std::vector<std::string>;

/// Two for each of 24 containers. The kernel limits a module's parameter to 1,024 characters.
constexpr int spare_count = 48;
constexpr mode_t everyone_may_open = 0666;

bool is_present(const std::string& path) {
    return ::access(path.c_str(), F_OK) == 0;
}

bool has_sysfs() {
    return file_system_of("/sys") == SYSFS_MAGIC;
}

std::string name_of_node(const std::string& path) {
    return std::filesystem::path(path).filename();
}

bool is_spare(const std::string& name) {
    return name.starts_with(spare_prefix);
}

/// Adds the names of the nodes in `paths` that lie in /dev, and those that Android and Waydroid
/// use. Waydroid loads the module with its anbox- devices only if nobody has loaded it before.
Names with_usual_devices(Names names, Names paths) {
    paths.insert(paths.begin(),
                 {"/dev/binder", "/dev/vndbinder", "/dev/hwbinder", "/dev/anbox-binder",
                  "/dev/anbox-vndbinder", "/dev/anbox-hwbinder"});
    for (const std::string& path : paths)
        if (const std::string name = name_of_node(path);
            path == "/dev/" + name && std::ranges::count(names, name) == 0)
            names.push_back(name);
    return names;
}

/// Adds spare devices until there are spare_count of them. A longer list is left as it is.
Names with_spares(Names names) {
    for (int number = 1; std::ranges::count_if(names, is_spare) < spare_count; ++number)
        if (std::string name = fmt::format("{}{}", spare_prefix, number);
            std::ranges::count(names, name) == 0)
            names.push_back(std::move(name));
    return names;
}

/// The devices that modprobe's configuration gives the module. The kernel takes the last list.
Names configured_devices(const std::string& modprobe, const std::string& fix) {
    constexpr std::string_view key = " devices=";
    const std::string commands = output_of({modprobe, "--show-depends", "binder_linux"}, fix);
    const std::size_t start = commands.rfind(key);
    if (start == std::string::npos)
        return {};
    std::string list = commands.substr(start + key.size());
    list = list.substr(0, list.find_first_of(" \n"));
    std::erase(list, '"');
    Names names;
    for (const std::string_view name : split(list, ','))
        if (!name.empty())
            names.emplace_back(name);
    return names;
}

std::string quoted_setup_command(const std::string& path) {
    return path == "/dev/binder"
               ? "`condroid-bpf setup`"
               : fmt::format("`condroid-bpf setup --device {}`", shell_word(path));
}

std::string how_to_load_driver(const std::string& path) {
    utsname system{};
    ::uname(&system);
    const auto modules = try_read_file(fmt::format("/lib/modules/{}/modules.dep", system.release));
    if (modules && modules->find("binder") == std::string::npos)
        return "use a kernel built with CONFIG_ANDROID_BINDER_IPC, as Debian's are; this one has "
               "no such module";
    return fmt::format("run {}, which runs modprobe binder_linux with all the devices that "
                       "containers need",
                       quoted_setup_command(path));
}

/// Finds a node that serves as the device `name`, as /dev/anbox-vndbinder does as vndbinder.
std::optional<std::string> node_serving_as(const std::string& name, const Names& nodes) {
    for (const std::string& node : nodes)
        if (const std::string other = name_of_node(node);
            other == name || other.ends_with('-' + name))
            return node;
    return std::nullopt;
}

/// Whether a binder device belongs at this path, by its folder and its name.
bool is_place_of_device(const std::string& path) {
    const std::string name = name_of_node(path);
    return name.find("binder") != std::string::npos && name != "binderfs" &&
           name != "binder-control" && name != "binder_logs" &&
           (path == "/dev/" + name || path == host_binderfs + ('/' + name));
}

/// The nodes that a message may offer in place of `path`.
Names other_nodes(const std::string& path) {
    Names nodes = binder_nodes();
    std::erase_if(nodes, [&](const std::string& node) {
        return node == path || is_spare(name_of_node(node));
    });
    return nodes;
}

/// How to get a device at a path where there is nothing.
std::string how_to_make_device(const std::string& path, const Names& nodes) {
    const std::string name = name_of_node(path);
    const std::string word = shell_word(path);
    const bool plausible = is_place_of_device(path);
    if (has_sysfs() && !has_binder_driver())
        return how_to_load_driver(path);
    if (plausible && has_binderfs())
        return fmt::format("run {}, which adds the device to binderfs", quoted_setup_command(path));
    if (const auto number = plausible ? registered_device(name) : std::nullopt)
        return fmt::format("the driver has it, so run `mknod -m 666 {} c {} {}`, or pass it into "
                           "the container",
                           word, major(*number), minor(*number));
    if (const auto other = node_serving_as(name, nodes))
        return fmt::format("name {0} in its place, or run `ln -s {0} {1}`", shell_word(*other),
                           word);
    return plausible && path == "/dev/" + name ? how_to_add_devices({path}) : "check the path";
}

Error missing_device(const std::string& path) {
    constexpr std::size_t most_named = 8;
    std::error_code no_link;
    const std::string target = std::filesystem::read_symlink(path, no_link);
    std::string cause = no_link ? "there is no binder device " + path
                                : fmt::format("{} is a dangling link to {}", path, target);
    const Names nodes = other_nodes(path);
    if (!nodes.empty())
        cause += fmt::format(
            ", but this system has {}{}",
            fmt::join(nodes.begin(), nodes.begin() + std::min(nodes.size(), most_named), ", "),
            nodes.size() > most_named ? " and more" : "");
    else if (const auto folders = binderfs_folders(); !folders.empty())
        cause += fmt::format(", and binderfs is mounted on {} with no devices", folders.front());
    return {cause,
            (no_link ? "" : fmt::format("run `rm {}`; then ", shell_word(path))) +
                how_to_make_device(path, nodes),
            ENOENT};
}

/// The fix removes only what is in a device's place, and deletes no data.
Error not_a_device(const std::string& path) {
    namespace fs = std::filesystem;
    std::error_code unknown;
    const bool is_folder = fs::is_directory(path, unknown);
    const std::string cause = path + " is not a binder device" + (is_folder ? " but a folder" : "");
    const Names nodes = other_nodes(path);
    if (!is_place_of_device(path))
        return {cause, nodes.empty() ? "name one that is; `condroid-bpf setup` makes /dev/binder"
                                     : "name one that is, such as " + nodes.front()};
    if (std::ranges::count(mounts(), path, &Mount::folder) > 0)
        return {cause + ", which is mounted there",
                "if this is a container, run `condroid-bpf doctor` on the host, and then start the "
                "container again; otherwise unmount it"};

    const std::string word = shell_word(path);
    std::string removal = fmt::format("mv {} {}", word, shell_word(path + ".old"));
    if (fs::is_symlink(path, unknown) || device_number(path))
        removal = "rm " + word;
    else if (is_folder && fs::is_empty(path, unknown))
        removal = "rmdir " + word;
    return {cause + (is_folder ? ", as `docker run -v` makes one for a path that is missing" : ""),
            fmt::format("run `{}`; then {}", removal, how_to_make_device(path, nodes))};
}

} // namespace

void require_sysfs() {
    if (!has_sysfs())
        throw Error("sysfs is not mounted, so what the kernel has cannot be seen",
                    "run `mount -t sysfs sysfs /sys`");
}

// A driver that is built in need not show in /sys/module.
bool has_binder_driver() {
    return is_present("/sys/module/binder_linux") || is_present("/sys/module/binder") ||
           is_present("/sys/module/rust_binder") || has_binderfs();
}

void require_binder_driver() {
    require_sysfs();
    if (!has_binder_driver())
        throw Error("the binder driver is not loaded", how_to_load_driver("/dev/binder"));
}

void load_binder_driver(const Names& paths) {
    const std::string fix = "use a kernel built with CONFIG_ANDROID_BINDER_IPC, as Debian's are, "
                            "and see the kernel log";
    const auto modprobe = find_program("modprobe");
    if (!modprobe)
        throw Error("the binder driver is not loaded, and there is no modprobe", "install kmod");
    const Names names = with_spares(with_usual_devices(configured_devices(*modprobe, fix), paths));
    output_of({*modprobe, "binder_linux", fmt::format("devices={}", fmt::join(names, ","))}, fix);
}

// The file's name sorts after those that users and packages are likely to have, so its list counts.
std::string how_to_add_devices(const Names& paths) {
    Names names = with_usual_devices(loaded_device_names(), paths);
    if (is_present("/sys/module/binder"))
        return fmt::format("boot with binder.devices={}", fmt::join(with_spares(names), ","));
    const auto spares = static_cast<int>(std::erase_if(names, is_spare));
    return fmt::format("the driver cannot add a device or be unloaded, so run `echo options "
                       "binder_linux devices={},$(seq -s, -f {}%g {}) "
                       ">/etc/modprobe.d/zz-binder.conf`, and reboot",
                       shell_word(fmt::format("{}", fmt::join(names, ","))), spare_prefix,
                       std::max(spares, spare_count));
}

void require_place_for_node(const std::string& path) {
    if (is_present(path) && !device_number(path))
        throw not_a_device(path);
}

void require_binder_node(const std::string& path) {
    if (!is_present(path) && errno == ENOENT)
        throw missing_device(path);
    require_place_for_node(path);
}

Fd open_binder_device(const std::string& path) {
    require_binder_node(path);
    Fd fd(::open(path.c_str(), O_RDWR | O_NONBLOCK | O_NOCTTY | O_CLOEXEC));
    // No driver has the number of a node that fails with one of these.
    if (!fd && errno != ENODEV && errno != ENXIO)
        throw os_error("open the binder device " + path);
    binder_version version{};
    if (!fd || ::ioctl(fd.get(), BINDER_VERSION, &version) < 0 ||
        version.protocol_version != BINDER_CURRENT_PROTOCOL_VERSION)
        throw not_a_device(path);
    return fd;
}

bool is_open_to_all(const std::string& device) {
    struct stat status {};
    if (::stat(device.c_str(), &status) < 0)
        throw os_error("examine " + device);
    return (status.st_mode & everyone_may_open) == everyone_may_open;
}

void require_open_to_all(const std::string& device) {
    if (!is_open_to_all(device))
        throw Error(
            fmt::format("{} has mode {:04o}, so a container's users cannot open it", device,
                        static_cast<unsigned>(std::filesystem::status(device).permissions())),
            fmt::format("run `chmod 666 {}`; `condroid-bpf setup` does that too, and can "
                        "run at each boot",
                        shell_word(device)));
}

void open_to_all(const std::string& device) {
    if (!is_open_to_all(device) && ::chmod(device.c_str(), everyone_may_open) < 0)
        throw os_error("open " + device + " to Android's users");
}

} // namespace condroid
