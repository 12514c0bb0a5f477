// SPDX-License-Identifier: Apache-2.0
#include "loader/programs.h"

#include "loader/host/checks.h"
#include "loader/links.h"
#include "policy/pins.h"

#include <algorithm>
#include <fcntl.h>
#include <guard.skel.h>
#include <probes.skel.h>

namespace condroid {
namespace {

constexpr std::array pinned_objects{"programs/before", "programs/after", "programs/sender",
                                    pins::describe,    "programs/judge", "maps/policy",
                                    "maps/counters",   "maps/scratch",   "maps/watchers",
                                    "maps/misses",     "maps/state"};

std::string pin_name(const bpf_map* map) {
    return std::string("maps/") + bpf_map__name(map);
}

std::string pin_name(const bpf_program* program) {
    return std::string("programs/") + (bpf_program__name(program) + sizeof "condroid");
}

Opened<guard_bpf> open_guard(bool function_hooks) {
    auto guard = open_skeleton<guard_bpf>();
    const bool lsm = function_hooks && bpf_lsm_active();
    bpf_program__set_autoload(guard->progs.condroid_lcall, lsm);
    bpf_program__set_autoload(guard->progs.condroid_lclaim, lsm);
    bpf_program__set_autoload(guard->progs.condroid_call, function_hooks && !lsm);
    bpf_program__set_autoload(guard->progs.condroid_claim, function_hooks);
    return guard;
}

} // namespace

Programs Programs::pinned() {
    Programs programs;
    for (const char* name : pinned_objects)
        if (pins::exists(name))
            programs.objects_[name] = pins::open(name);
    return programs;
}

Programs Programs::load(std::initializer_list<const char*> kept) {
    Programs programs;
    for (const char* name : kept)
        programs.objects_[name] = pins::open(name);

    const auto probes = open_skeleton<probes_bpf>();
    for (bpf_program* program : {probes->progs.condroid_before, probes->progs.condroid_after}) {
        bpf_program__set_expected_attach_type(program, uprobe_attach_type());
        bpf_program__set_autoload(program, lockdown_level() == "none");
    }
    programs.take_from(probes->obj);
    programs.take_from(open_guard(::access(ftrace_switch, F_OK) == 0)->obj);
    return programs;
}

void Programs::take_from(bpf_object* object) {
    lend_maps(object);
    if (bpf_object__load(object) < 0)
        throw libbpf_error("load the BPF programs");
    const auto keep = [&](const std::string& name, int fd) {
        if (fd >= 0)
            objects_.try_emplace(name, ::fcntl(fd, F_DUPFD_CLOEXEC, 0));
    };
    bpf_map* map = nullptr;
    bpf_object__for_each_map(map, object) keep(pin_name(map), bpf_map__fd(map));
    bpf_program* program = nullptr;
    bpf_object__for_each_program(program, object) keep(pin_name(program), bpf_program__fd(program));
}

int Programs::operator[](const std::string& name) const {
    const auto found = objects_.find(name);
    return found == objects_.end() ? -1 : found->second.get();
}

void Programs::lend_maps(bpf_object* object) const {
    bpf_map* map = nullptr;
    bpf_object__for_each_map(map, object) {
        const std::string name = pin_name(map);
        if (std::ranges::count(pinned_objects, name) > 0 && objects_.contains(name) &&
            bpf_map__reuse_fd(map, (*this)[name]) < 0)
            throw libbpf_error("take over " + name);
    }
}

void Programs::pin() const {
    for (const char* name : pinned_objects)
        if (objects_.contains(name))
            pins::pin((*this)[name], name);
}

} // namespace condroid
