// SPDX-License-Identifier: Apache-2.0
#include "runtime/sysctls.h"

#include "base/error.h"
#include "base/file.h"
#include "base/shell.h"
#include "base/text.h"
#include "policy/run_paths.h"

#include <algorithm>
#include <array>
#include <fmt/core.h>
#include <syslog.h>

namespace condroid::runtime {
namespace {

struct Sysctl {
    const char* name;
    /// What Android writes; null if that depends on the device or on a property.
    const char* android;
    /// Debian's default; null if that depends on the machine, or if Android's value is the same.
    const char* usual;
};

/// From rootdir/init.rc, init/security.cpp, llkd.rc and the BPF loader of Android 8 to 15.
constexpr auto sysctls = std::to_array<Sysctl>({
    {"kernel.hung_task_panic", nullptr, "0"},
    {"kernel.hung_task_timeout_secs", nullptr, "120"},
    {"kernel.kptr_restrict", "2", "0"},
    {"kernel.modprobe", "", "/sbin/modprobe"},
    {"kernel.panic_on_oops", "1", "0"},
    {"kernel.perf_cpu_time_max_percent", "25", nullptr},
    {"kernel.perf_event_mlock_kb", "516", nullptr},
    {"kernel.perf_event_paranoid", nullptr, "3"},
    {"kernel.randomize_va_space", "2", nullptr},
    {"kernel.sched_rt_period_us", "1000000", nullptr},
    {"kernel.sched_rt_runtime_us", "950000", nullptr},
    {"kernel.sysrq", "0", "438"},
    {"kernel.unprivileged_bpf_disabled", "0", "2"},
    {"net.core.rmem_max", "262144", nullptr},
    {"net.core.wmem_max", "262144", nullptr},
    {"vm.dirty_background_ratio", "5", "10"},
    {"vm.dirty_expire_centisecs", "200", "3000"},
    {"vm.mmap_min_addr", "32768", "65536"},
    {"vm.mmap_rnd_bits", nullptr, nullptr},
    {"vm.mmap_rnd_compat_bits", "16", nullptr},
    {"vm.overcommit_memory", "1", "0"},
    {"vm.watermark_boost_factor", "0", "15000"},
    {"vm.watermark_scale_factor", nullptr, "10"},
});

/// Whether a change of this sysctl shows that Android has run. The kubelet sets two of them to the
/// same values.
bool is_sign_of_android(const Sysctl& sysctl) {
    const std::string_view name = sysctl.name;
    return sysctl.android && name != "kernel.panic_on_oops" && name != "vm.overcommit_memory";
}

bool host_is_android() {
    return file_exists("/system/build.prop");
}

Sysctls read_sysctls() {
    Sysctls values;
    for (const Sysctl& sysctl : sysctls) {
        std::string path = sysctl.name;
        std::ranges::replace(path, '.', '/');
        if (const auto text = try_read_file("/proc/sys/" + path))
            values[sysctl.name] = trim(*text);
    }
    return values;
}

std::optional<Sysctls> read_record() {
    const auto text = try_read_file(run_paths::sysctls());
    if (!text)
        return std::nullopt;
    Sysctls values;
    for (const std::string_view line : split(*text, '\n'))
        if (const std::size_t equals = line.find('='); equals != std::string_view::npos)
            values.emplace(line.substr(0, equals), line.substr(equals + 1));
    return values;
}

std::optional<std::string> value_in(const Sysctls& values, const char* name) {
    const auto found = values.find(name);
    return found == values.end() ? std::nullopt : std::optional(found->second);
}

Sysctls usual_sysctls() {
    Sysctls values;
    for (const Sysctl& sysctl : sysctls)
        if (sysctl.usual)
            values[sysctl.name] = sysctl.usual;
    return values;
}

} // namespace

Sysctls changed_by_android(const Sysctls& now, const std::optional<Sysctls>& record) {
    // With nothing to compare, it takes this pair to tell Android from a host's own settings.
    if (!record &&
        (value_in(now, "kernel.modprobe") != "" || value_in(now, "vm.mmap_min_addr") != "32768"))
        return {};
    const Sysctls before = record.value_or(usual_sysctls());
    Sysctls changed;
    bool android_has_run = false;
    for (const Sysctl& sysctl : sysctls) {
        const auto own = value_in(before, sysctl.name), present = value_in(now, sysctl.name);
        if (!own || !present || own == present || (sysctl.android && present != sysctl.android))
            continue;
        changed[sysctl.name] = *own;
        android_has_run |= is_sign_of_android(sysctl);
    }
    return android_has_run ? changed : Sysctls();
}

void record_sysctls() {
    try {
        if (host_is_android())
            return;
        Sysctls now = read_sysctls();
        const std::optional<Sysctls> record = read_record();
        Sysctls own = changed_by_android(now, record);
        if (!record && !own.empty())
            return; // It is too late to learn the host's values.
        own.merge(now);
        if (own == record)
            return;
        std::string lines;
        for (const auto& [name, value] : own)
            lines += fmt::format("{}={}\n", name, value);
        replace_file(run_paths::sysctls(), lines, 0600);
    } catch (const Error& error) {
        ::syslog(LOG_WARNING, "the host's sysctls are not recorded: %s", error.what());
    }
}

std::string require_own_sysctls() {
    if (host_is_android())
        return "the host is Android, so Android's sysctls are its own";
    const std::optional<Sysctls> record = read_record();
    const Sysctls changed = changed_by_android(read_sysctls(), record);
    if (changed.empty())
        return "the host's sysctls show no sign of a privileged Android";

    std::string command = "sysctl -w";
    for (const auto& [name, value] : changed)
        command += fmt::format(" {}={}", name, shell_word(value));
    std::string cause =
        fmt::format("{} of the host's sysctls {} changed as a privileged Android changes them",
                    changed.size(), changed.size() == 1 ? "has" : "have");
    if (changed.contains("kernel.modprobe"))
        cause += "; no module is loaded on demand";
    if (changed.contains("kernel.panic_on_oops"))
        cause += "; an oops stops the host";
    if (record)
        throw Error(cause, fmt::format("run `{}`, and again after each start of such a container; "
                                       "or keep the new values with `rm {}`",
                                       command, run_paths::sysctls()));
    throw Error(cause, fmt::format("the earlier values were not recorded, so reboot, or take "
                                   "Debian's defaults and the host's files with `{} && sysctl "
                                   "--system`",
                                   command));
}

} // namespace condroid::runtime
