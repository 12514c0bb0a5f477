// SPDX-License-Identifier: Apache-2.0
#include "loader/inject/saved_arguments.h"

#include "loader/inject/arch.h"
#include "loader/programs.h"

#include <bpf/bpf.h>
#include <fcntl.h>
#include <saved.skel.h>

namespace condroid {

SavedArguments::SavedArguments() {
    if (!arch::processor.result_replaces_argument)
        return;
    const auto object = open_skeleton<saved_bpf>();
    if (saved_bpf::load(object.get()) < 0)
        throw libbpf_error("load the BPF program that reads the manager's registers");
    program_.reset(::fcntl(bpf_program__fd(object->progs.condroid_saved), F_DUPFD_CLOEXEC, 0));
    if (!program_)
        throw os_error("keep a BPF program open");
}

std::optional<std::uint64_t> SavedArguments::first_of(int tid) const {
    bpf_iter_link_info thread{};
    thread.task.tid = tid;
    bpf_link_create_opts options{};
    options.sz = sizeof options;
    options.iter_info = &thread;
    options.iter_info_len = sizeof thread;

    const Fd link(bpf_link_create(program_.get(), 0, BPF_TRACE_ITER, &options));
    const Fd iterator(link ? bpf_iter_create(link.get()) : -1);
    std::uint64_t argument = 0;
    if (!iterator || ::read(iterator.get(), &argument, sizeof argument) != sizeof argument)
        return std::nullopt;
    return argument;
}

} // namespace condroid
