// SPDX-License-Identifier: Apache-2.0
#include "loader/inject/call_site_finder.h"

#include "base/error.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid {
namespace {

constexpr unsigned request_argument = 1;
constexpr unsigned pointer_argument = 2;

bool is_binder_call(const arch::Registers& now) {
    return now.in_syscall(arch::Syscall::ioctl) &&
           static_cast<std::uint32_t>(now.argument(request_argument)) == BINDER_WRITE_READ;
}

bool lacks_side_before(const condroid_site& site) {
    return site.sides[CONDROID_BEFORE].address == 0;
}

} // namespace

CallSiteFinder::CallSiteFinder(int pid, condroid_device& device,
                               std::function<void(unsigned)> found)
    : pid_(pid), memory_(pid), device_(device), found_(std::move(found)) {}

Error CallSiteFinder::unsupported(std::string_view what) const {
    return {fmt::format("the manager (process {}) {}", pid_, what),
            "use a manager that calls the driver through its C library's ioctl()"};
}

bool CallSiteFinder::observe(int tid, Tracee::Stop stop, const arch::Registers& now) {
    Steps& steps = steps_[tid];
    if (stop != Tracee::Stop::step) {
        if (stop != Tracee::Stop::entry)
            steps = {};
        if (is_binder_call(now))
            note_call(steps, now);
    }
    const auto sites = std::span(device_.sites).first(device_.site_count);
    const bool lacking = std::ranges::any_of(sites, lacks_side_before);
    complete_ = !sites.empty() && !lacking;

    if (lacking && (stop == Tracee::Stop::exit || stop == Tracee::Stop::step))
        return follow(steps, now);
    steps = {};
    return false;
}

bool CallSiteFinder::follow(Steps& steps, const arch::Registers& now) {
    if (arch::is_syscall_instruction(
            memory_.read<std::array<std::uint8_t, arch::syscall_size>>(now.ip())))
        return false;
    if (++steps.count > step_limit_) {
        step_limit_ *= 2;
        steps = {};
        return false;
    }
    if (memory_.file_at(now.ip()))
        steps.last = now;
    return true;
}

// The vDSO has no file to probe, so there the call into it counts as the system call.
void CallSiteFinder::note_call(const Steps& steps, const arch::Registers& now) {
    const bool direct = memory_.file_at(now.ip()).has_value();
    const std::uint64_t after =
        direct ? now.ip()
               : now.vdso_return_address(memory_.read<std::array<std::uint32_t, 4>>(now.sp()));
    condroid_site& site = site_at(after, now);
    const std::optional<arch::Registers> last = steps.last ? steps.last : now.before_call();
    if (!lacks_side_before(site) || !last)
        return;

    const std::uint64_t length = after - (direct ? arch::syscall_size : 0) - last->ip();
    if (length == 0 || length > arch::processor.max_instruction_size)
        throw unsupported("jumps to its system call, which leaves no place for a probe before it");
    site.sides[CONDROID_BEFORE] = point_before(*last, now);
}

condroid_site& CallSiteFinder::site_at(std::uint64_t after, const arch::Registers& now) {
    for (condroid_site& site : std::span(device_.sites).first(device_.site_count))
        if (site.sides[CONDROID_AFTER].address == after)
            return site;
    if (!memory_.file_at(after))
        throw unsupported("calls the driver from code that is in no file, where no probe can go");
    if (device_.site_count == CONDROID_MAX_SITES)
        throw unsupported(
            fmt::format("calls the driver from more than {} places", CONDROID_MAX_SITES));

    condroid_site& site = device_.sites[device_.site_count];
    site = {};
    site.sides[CONDROID_AFTER] = {after, now.operand(request_argument),
                                  now.operand(pointer_argument)};
    found_(device_.site_count++);
    return site;
}

condroid_point CallSiteFinder::point_before(const arch::Registers& before,
                                            const arch::Registers& now) const {
    const auto code = memory_.code_at(before.ip(), arch::processor.max_instruction_size);
    const auto operand = [&](unsigned index) {
        const auto source = before.operand_set_by(code, index);
        if (!source && !before.keeps_argument(code, index, now))
            throw unsupported(
                "computes an argument in the last instruction before its system call");
        return source.value_or(now.operand(index));
    };
    return {before.ip(), operand(request_argument), operand(pointer_argument)};
}

} // namespace condroid
