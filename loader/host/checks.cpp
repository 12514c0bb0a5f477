// SPDX-License-Identifier: Apache-2.0
#include "loader/host/checks.h"

#include "base/error.h"
#include "base/file.h"
#include "base/mounts.h"
#include "base/shell.h"
#include "base/text.h"
#include "loader/inject/arch.h"
#include "policy/cgroup.h"
#include "policy/pins.h"
#include "policy/stack_sync.h"

#include <algorithm>
#include <fcntl.h>
#include <fmt/format.h>
#include <functional>
#include <linux/capability.h>
#include <linux/magic.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/utsname.h>

namespace condroid {
namespace {

bool exists(const char* path) {
    return ::access(path, F_OK) == 0;
}

/// Reads a file of securityfs, or returns "" if there is none. If securityfs is not mounted, this
/// uses a detached mount that no other process sees.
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

bool yama_forbids_ptrace() {
    return read_line("/proc/sys/kernel/yama/ptrace_scope") == "3";
}

/// Returns a number from /proc/PID/status, or 0 if the process or the field does not exist.
std::uint64_t status_number(int pid, std::string_view name) {
    return parse_number(status_field(pid, name).value_or("")).value_or(0);
}

/// Returns the id of the process that traces `pid`, or 0.
std::uint64_t debugger_of(int pid) {
    return status_number(pid, "TracerPid");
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
    // A BPF file system mounted only here would end with this mount namespace, and so would the
    // programs that are pinned in it.
    if (file_system_of(as_seen_by(1, pins::bpffs)) == BPF_FS_MAGIC)
        throw hidden_by_mount_namespace("the host's BPF file system", 1);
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
    return {fmt::format("no service manager is running on {}", device),
            fmt::format("start Android's, or `condroid-bpf manager --containers --device {}`",
                        shell_word(device))};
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
