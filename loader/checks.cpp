// SPDX-License-Identifier: Apache-2.0
#include "loader/checks.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "loader/pins.h"

#include <algorithm>
#include <fcntl.h>
#include <fmt/core.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/vfs.h>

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

} // namespace

void require_root() {
    if (::geteuid() != 0)
        throw Error("this command needs root", "run it with sudo");
}

void require_btf() {
    if (!exists("/sys/kernel/btf/vmlinux"))
        throw Error("this kernel has no BTF", "use a kernel built with CONFIG_DEBUG_INFO_BTF=y");
}

void require_bpffs() {
    struct statfs status {};
    if (::statfs(pins::bpffs, &status) < 0 || status.f_type != BPF_FS_MAGIC)
        throw Error(fmt::format("the BPF file system is not mounted on {}", pins::bpffs),
                    fmt::format("mount -t bpf bpf {}", pins::bpffs));
}

void require_no_lockdown() {
    const std::string levels = read_security_file("lockdown");
    if (!levels.empty() && levels.find("[none]") == std::string::npos)
        throw Error("the kernel is locked down, which forbids BPF programs to write to the manager",
                    "turn off Secure Boot, and boot without the lockdown= parameter");
}

void require_binder_driver() {
    if (!exists("/sys/module/binder_linux") && !exists("/sys/module/binder"))
        throw Error("the binder driver is not loaded", "modprobe binder_linux");
}

void require_loadable() {
    require_root();
    require_binder_driver();
    require_btf();
    require_bpffs();
    require_no_lockdown();
}

Error no_manager(const std::string& device) {
    return {fmt::format("no service manager is running on {}", device),
            fmt::format("start Android's, or `condroid-bpf manager --device {}`", device)};
}

Error security_context_unavailable(const std::string& device) {
    return {fmt::format("the manager of {} asks for its callers' security contexts, which this "
                        "kernel cannot give, so every call to it fails",
                        device),
            "boot with SELinux, or run a manager that does not set "
            "FLAT_BINDER_FLAG_TXN_SECURITY_CTX"};
}

Fd open_binder_device(const std::string& path) {
    struct stat status {};
    if (::stat(path.c_str(), &status) < 0)
        throw os_error("open the binder device " + path, errno,
                       "give the node with --device, or create it: modprobe binder_linux "
                       "devices=binder,vndbinder");
    Fd fd = S_ISCHR(status.st_mode) ? open_file(path, O_RDWR | O_NONBLOCK | O_NOCTTY) : Fd();
    binder_version version{};
    if (!fd || ::ioctl(fd.get(), BINDER_VERSION, &version) < 0 ||
        version.protocol_version != BINDER_CURRENT_PROTOCOL_VERSION)
        throw Error(path + " is not a binder device", "give the right node with --device");
    return fd;
}

bool bpf_lsm_active() {
    const std::string list = read_security_file("lsm");
    const auto modules = split(list, ',');
    return std::find(modules.begin(), modules.end(), "bpf") != modules.end();
}

} // namespace condroid
