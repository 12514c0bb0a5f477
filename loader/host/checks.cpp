// SPDX-License-Identifier: Apache-2.0
#include "loader/host/checks.h"

#include "base/error.h"
#include "base/file.h"
#include "base/mounts.h"
#include "base/shell.h"
#include "base/text.h"
#include "loader/host/binder_nodes.h"
#include "loader/inject/arch.h"
#include "policy/cgroup.h"
#include "policy/pins.h"
#include "policy/stack_sync.h"

#include <algorithm>
#include <fcntl.h>
#include <filesystem>
#include <fmt/format.h>
#include <functional>
#include <linux/capability.h>
#include <linux/magic.h>
#include <linux/major.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/utsname.h>

namespace condroid {
namespace {

bool exists(const char* path) {
    return ::access(path, F_OK) == 0;
}

/// A file of securityfs, or "". Where that is not mounted, it is mounted for this process alone.
std::string read_security_file(const char* name) {
    Fd folder;
    if (exists("/sys/kernel/security/lsm"))
        folder = open_file("/sys/kernel/security", O_PATH);
    else if (const Fd context(::fsopen("securityfs", FSOPEN_CLOEXEC));
             context && ::fsconfig(context.get(), FSCONFIG_CMD_CREATE, nullptr, nullptr, 0) == 0)
        folder.reset(::fsmount(context.get(), FSMOUNT_CLOEXEC, 0));
    const Fd file(::openat(folder.get(), name, O_RDONLY | O_CLOEXEC));
    return file ? std::string(trim(read_all(file.get(), name))) : "";
}

std::string read_line(const std::string& path) {
    return std::string(trim(try_read_file(path).value_or("")));
}

bool has_capability(unsigned capability) {
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
    return ::syscall(SYS_capget, &header, sets.data()) == 0 &&
           sets.at(CAP_TO_INDEX(capability)).effective & CAP_TO_MASK(capability);
}

bool in_initial_user_namespace() {
    constexpr ino_t initial = 0xeffffffd; // the kernel's PROC_USER_INIT_INO
    struct stat status {};
    return ::stat("/proc/self/ns/user", &status) < 0 || status.st_ino == initial;
}

/// A driver that is built in need not show in /sys/module.
bool has_binder_driver() {
    return exists("/sys/module/binder_linux") || exists("/sys/module/binder") ||
           exists("/sys/module/rust_binder") || has_binderfs();
}

bool has_sysfs() {
    return file_system_of("/sys") == SYSFS_MAGIC;
}

/// Without it, the driver and the BTF would seem to be missing.
void require_sysfs() {
    if (!has_sysfs())
        throw Error("sysfs is not mounted, so what the kernel has cannot be seen",
                    "run `mount -t sysfs sysfs /sys`");
}

bool yama_forbids_ptrace() {
    return read_line("/proc/sys/kernel/yama/ptrace_scope") == "3";
}

/// A number in /proc/PID/status, or 0.
std::uint64_t status_number(int pid, std::string_view name) {
    return parse_number(status_field(pid, name).value_or("")).value_or(0);
}

/// The process that is debugging another, or 0.
std::uint64_t debugger_of(int pid) {
    return status_number(pid, "TracerPid");
}

std::string name_of_node(const std::string& path) {
    return std::filesystem::path(path).filename();
}

/// The list for the driver's parameter, with the device at `path` in it if the driver can make it.
std::string devices_with(std::string list, const std::string& path) {
    if (const std::string name = name_of_node(path);
        path == "/dev/" + name && std::ranges::count(split(list, ','), name) == 0)
        list += (list.empty() ? "" : ",") + name;
    return list;
}

/// All devices at once, since none can be added later.
std::string how_to_load_driver(const std::string& path) {
    utsname system{};
    ::uname(&system);
    const auto modules = try_read_file(fmt::format("/lib/modules/{}/modules.dep", system.release));
    if (modules && modules->find("binder") == std::string::npos)
        return "use a kernel built with CONFIG_ANDROID_BINDER_IPC, as Debian's are; this one has "
               "no such module";
    return fmt::format("run `modprobe binder_linux devices={}`",
                       shell_word(devices_with("binder,vndbinder", path)));
}

/// The minor number of the device that the driver has made under this name.
std::optional<std::uint64_t> minor_of(const std::string& name) {
    const std::string table = try_read_file("/proc/misc").value_or("");
    for (const std::string_view line : split(table, '\n'))
        if (const auto fields = split(trim(line), ' '); fields.size() == 2 && fields[1] == name)
            return parse_number(fields[0]);
    return std::nullopt;
}

/// A node that serves as the device `name`, as /dev/anbox-vndbinder does as vndbinder.
std::optional<std::string> node_serving_as(const std::string& name,
                                           const std::vector<std::string>& nodes) {
    for (const std::string& node : nodes)
        if (const std::string other = name_of_node(node);
            other == name || other.ends_with('-' + name))
            return node;
    return std::nullopt;
}

/// How to get a device at a path where there is nothing.
std::string how_to_make_device(const std::string& path, const std::vector<std::string>& nodes) {
    const std::string name = name_of_node(path);
    const std::string word = shell_word(path);
    if (has_sysfs() && !has_binder_driver())
        return how_to_load_driver(path);
    if (const auto other = node_serving_as(name, nodes))
        return fmt::format("name {0} in its place, or run `ln -s {0} {1}`", shell_word(*other),
                           word);
    if (path != "/dev/" + name || name.find("binder") == std::string::npos)
        return "check the path";
    if (const auto minor = minor_of(name))
        return fmt::format("the driver has it, so run `mknod -m 666 {} c {} {}`, or pass it into "
                           "the container",
                           word, MISC_MAJOR, *minor);
    if (const auto folders = binderfs_folders(); !folders.empty())
        return fmt::format("add it with the BINDER_CTL_ADD ioctl on {}/binder-control, and link {} "
                           "to that",
                           folders.front(), path);
    if (has_binderfs())
        return "run `mkdir -p /dev/binderfs && mount -t binder binder /dev/binderfs`, and link "
               "the device to its node there";

    const auto with_those_of = [&](const char* module) {
        return devices_with(read_line(fmt::format("/sys/module/{}/parameters/devices", module)),
                            path);
    };
    if (exists("/sys/module/binder"))
        return fmt::format("boot with binder.devices={}", with_those_of("binder"));
    return fmt::format("the driver cannot add a device or be unloaded: make `options binder_linux "
                       "devices={}` its only line in /etc/modprobe.d/*.conf, and reboot",
                       with_those_of("binder_linux"));
}

Error missing_device(const std::string& path) {
    std::error_code no_link;
    const std::string target = std::filesystem::read_symlink(path, no_link);
    std::string cause = no_link ? "there is no binder device " + path
                                : fmt::format("{} is a dangling link to {}", path, target);
    const std::vector<std::string> nodes = binder_nodes();
    if (!nodes.empty())
        cause += fmt::format(", but this system has {}", fmt::join(nodes, ", "));
    else if (const auto folders = binderfs_folders(); !folders.empty())
        cause += fmt::format(", and binderfs is mounted on {} with no devices", folders.front());
    return {cause,
            (no_link ? "" : fmt::format("run `rm {}`; then ", shell_word(path))) +
                how_to_make_device(path, nodes),
            ENOENT};
}

} // namespace

void require_privileges() {
    require_root();
    if (!in_initial_user_namespace())
        throw Error("this is root of a user namespace, which may not use BPF",
                    "run it as root on the host");
    if (!has_capability(CAP_SYS_ADMIN))
        throw Error("this process is root, but lacks CAP_SYS_ADMIN",
                    "run it on the host, or give its container or service that capability");
}

void require_platform() {
    constexpr std::pair<std::uint64_t, std::uint64_t> oldest{6, 1};
    // Unlike uname(2), this file is not fooled by an emulator.
    if (const std::string processor = read_line("/proc/sys/kernel/arch");
        !processor.empty() && processor != arch::processor.machine)
        throw Error(fmt::format("the processor is {}, and this program is built for {}", processor,
                                arch::processor.machine),
                    "use the program for this machine; x86-64 and arm64 are supported");
    utsname system{};
    ::uname(&system);
    char* rest = nullptr;
    const std::uint64_t major = std::strtoull(system.release, &rest, 10);
    const std::uint64_t minor = *rest == '.' ? std::strtoull(rest + 1, nullptr, 10) : 0;
    if (std::pair(major, minor) < oldest)
        throw Error(fmt::format("Linux {} is too old", system.release),
                    fmt::format("use Linux {}.{} or later", oldest.first, oldest.second));
}

void require_btf() {
    require_sysfs();
    if (!exists("/sys/kernel/btf/vmlinux"))
        throw Error("this kernel has no BTF", "use a kernel built with CONFIG_DEBUG_INFO_BTF=y");
}

void require_bpffs() {
    if (file_system_of(pins::bpffs) == BPF_FS_MAGIC)
        return;
    // One that is mounted here would end with this namespace, and the boundary with it.
    if (file_system_of(as_seen_by(1, pins::bpffs)) == BPF_FS_MAGIC)
        throw out_of_sight("the host's BPF file system", 1);
    throw Error(fmt::format("the BPF file system is not mounted on {}", pins::bpffs),
                fmt::format("run `mount -t bpf bpf {}`", pins::bpffs));
}

std::string lockdown_level() {
    const std::string levels = read_security_file("lockdown");
    const std::size_t start = levels.find('[') + 1;
    return start == 0 ? "none" : levels.substr(start, levels.find(']') - start);
}

void require_no_lockdown() {
    if (lockdown_level() == "integrity")
        throw Error("the kernel is locked down, which forbids BPF programs to write to the manager",
                    "run `condroid-bpf manager --containers` as the manager; or turn off Secure "
                    "Boot, and boot without the lockdown= parameter");
    require_readable_kernel();
}

void require_readable_kernel() {
    if (lockdown_level() == "confidentiality")
        throw Error("the kernel is locked down, which forbids BPF programs to read it",
                    "boot with lockdown=integrity, or without that parameter");
}

void require_binder_driver() {
    require_sysfs();
    if (!has_binder_driver())
        throw Error("the binder driver is not loaded", how_to_load_driver("/dev/binder"));
}

void require_observable() {
    require_privileges();
    require_platform();
    require_binder_driver();
    require_btf();
}

void require_loadable() {
    require_observable();
    require_bpffs();
    require_readable_kernel();
}

Error no_manager(const std::string& device) {
    return {
        fmt::format("no service manager is running on {}", device),
        fmt::format("start Android's, or `condroid-bpf manager --device {}`", shell_word(device))};
}

Error manager_gone(int pid) {
    return {fmt::format("the manager (process {}) has ended", pid), "start it, and try again"};
}

Error manager_stuck(const std::string& device) {
    return {fmt::format("the manager of {} is stuck in a container's request", device),
            "resume it if it is stopped; or unload with --force, and restart it afterwards"};
}

Error foreign_manager(const std::string& device, int container) {
    return {fmt::format("the manager of {} is not a process of the host{}", device,
                        container > 0 ? fmt::format(" but of container {}", container) : ""),
            "stop it, and start the manager on the host"};
}

Error ptrace_forbidden(int pid, int errno_value) {
    const std::string cause = "cannot attach to the manager with ptrace: ";
    if (yama_forbids_ptrace())
        return {cause + "kernel.yama.ptrace_scope is 3",
                "set it to 2 or less in /etc/sysctl.d, and reboot", errno_value};
    if (const std::uint64_t debugger = debugger_of(pid))
        return {cause + fmt::format("process {} is debugging it", debugger),
                "detach that debugger; it may come back after `condroid-bpf load`", errno_value};
    if (!has_capability(CAP_SYS_PTRACE))
        return {cause + "this process lacks CAP_SYS_PTRACE",
                "run it on the host, or give its container or service that capability",
                errno_value};
    return os_error("attach to the manager with ptrace", errno_value,
                    "allow it in the AppArmor, SELinux or seccomp policy; see the kernel log");
}

bool has_seccomp_filter(int pid) {
    return status_number(pid, "Seccomp") != 0;
}

Error seccomp_in_the_way(int pid) {
    return {fmt::format("the manager (process {}) has a seccomp filter that cannot be suspended, "
                        "and that might kill it for the calls that attaching takes",
                        pid),
            "run this command under no seccomp filter, on a kernel built with "
            "CONFIG_CHECKPOINT_RESTORE=y; or start the manager without its filter"};
}

void require_ptrace(int pid) {
    if (yama_forbids_ptrace() || debugger_of(pid) != 0)
        throw ptrace_forbidden(pid, EPERM);
    // Opening this file takes the same right as attaching.
    const Fd memory(::open(fmt::format("/proc/{}/mem", pid).c_str(), O_RDONLY | O_CLOEXEC));
    if (!memory && (errno == EACCES || errno == EPERM))
        throw ptrace_forbidden(pid, EPERM);
    if (has_seccomp_filter(pid) && has_seccomp_filter(::getpid()))
        throw seccomp_in_the_way(pid);
}

void require_binder_node(const std::string& path) {
    if (!exists(path.c_str()) && errno == ENOENT)
        throw missing_device(path);
}

Fd open_binder_device(const std::string& path) {
    require_binder_node(path);
    struct stat status {};
    if (::stat(path.c_str(), &status) < 0)
        throw os_error("open the binder device " + path);
    Fd fd = S_ISCHR(status.st_mode) ? open_file(path, O_RDWR | O_NONBLOCK | O_NOCTTY) : Fd();
    binder_version version{};
    if (!fd || ::ioctl(fd.get(), BINDER_VERSION, &version) < 0 ||
        version.protocol_version != BINDER_CURRENT_PROTOCOL_VERSION)
        throw Error(path + " is not a binder device", "name one that is, such as /dev/binder");
    return fd;
}

bool bpf_lsm_active() {
    const std::string list = read_security_file("lsm");
    const auto modules = split(list, ',');
    return std::find(modules.begin(), modules.end(), "bpf") != modules.end();
}

void require_bpf_lsm() {
    if (bpf_lsm_active())
        return;
    // The parameter replaces the kernel's own list, so lsm=bpf would turn the others off.
    const std::string active = read_security_file("lsm");
    throw Error("BPF LSM is off, so the guard uses hooks that a kernel can skip if it preempts",
                fmt::format("boot with `lsm={}{}bpf`, on a kernel built with CONFIG_BPF_LSM=y",
                            active, active.empty() ? "" : ","));
}

void require_open_to_all(const std::string& device) {
    constexpr mode_t wanted = S_IROTH | S_IWOTH;
    struct stat status {};
    if (::stat(device.c_str(), &status) == 0 && (status.st_mode & wanted) != wanted)
        throw Error(
            fmt::format("{} has mode {:04o}, so a container's users cannot open it", device,
                        status.st_mode & ALLPERMS),
            fmt::format("run `chmod 666 {}`, and keep that with a udev rule", shell_word(device)));
}

void require_stack_module() {
    if (!stack_present())
        throw Error("the module condroid_container is not loaded, so no container can be in front",
                    "run `modprobe condroid_container`, which condroid-container-dkms provides; "
                    "service names work without it");
}

std::vector<Error> shortcomings(std::span<const std::string> devices) {
    std::vector<Error> found;
    const auto check = [&](const std::function<void()>& require) {
        try {
            require();
        } catch (const Error& error) {
            found.push_back(error);
        }
    };
    check(cgroup_mount);
    check(require_bpf_lsm);
    for (const std::string& device : devices)
        check([&] { require_open_to_all(device); });
    return found;
}

} // namespace condroid
