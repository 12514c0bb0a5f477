// SPDX-License-Identifier: Apache-2.0
// The inputs of a worker in this process, with a folder of feeds that the test writes.
#pragma once

#include "base/text.h"
#include "hardware/hal/shell_command.h"
#include "tests/guest/lib/child.h"
#include "tests/guest/lib/mutate.h"
#include "tests/hardware/lib/clients.h"

#include <doctest/doctest.h>
#include <fcntl.h>
#include <filesystem>
#include <set>

namespace condroid::test {

struct FeedFolder {
    FeedFolder() {
        REQUIRE(::mkdtemp(path.data()));
        replace_file(path + "/generation", std::string(8, '\0'));
        replace_file(path + "/pictures", "");
        std::filesystem::resize_file(path + "/pictures", hardware::pictures_size);
    }
    ~FeedFolder() { std::filesystem::remove_all(path); }

    std::string path = std::filesystem::temp_directory_path() / "feeds-XXXXXX";
};

struct FedWorker {
    FedWorker() { hardware::survive_shrinking_files(); }

    /// Gives a link a new feed, or removes it.
    void put(const std::string& name, std::optional<std::string> data) {
        const hardware::Time now = hardware::boot_time();
        const std::string_view stamp(reinterpret_cast<const char*>(&now), sizeof now);
        if (data)
            replace_file(folder.path + '/' + name, data->replace(0, stamp.size(), stamp));
        else
            std::filesystem::remove(folder.path + '/' + name);
        write_file(folder.path + "/generation", stamp);
    }

    /// Returns the exit status and the output of `cmd condroid`.
    std::pair<int, std::string> command(const std::vector<std::string>& words,
                                        const binder::BinderRef& service = nullptr,
                                        std::string_view input = "") {
        const binder::BinderRef& target = service ? service : shell;
        const Fd in(::memfd_create("input", MFD_CLOEXEC));
        const Fd out(::memfd_create("output", MFD_CLOEXEC));
        write_all(in.get(), input, "the input");
        ::lseek(in.get(), 0, SEEK_SET);
        const auto status = std::make_shared<std::atomic<int>>(-1);
        target->call(shell_command,
                     shell_request(target, words, out.get(), status, in.get()).parcel);
        ::lseek(out.get(), 0, SEEK_SET);
        return {*status, read_all(out.get(), "the output")};
    }

    FeedFolder folder;
    hardware::WorkerState state{};
    std::atomic<bool> in_front = false;
    hardware::Inputs inputs{
        open_file(folder.path, O_PATH),
        state,
        [this] { return in_front.load(); },
        {open_file(folder.path + "/pictures", O_RDWR).get(), hardware::Mapping::Access::write}};
    const hardware::Users users{::geteuid(), ::geteuid(), ::geteuid(), ::geteuid()};
    const binder::BinderRef shell =
        std::make_shared<hardware::ShellCommand>(inputs, users, Hardware{~0U});
};

inline std::size_t open_descriptors() {
    return list_folder("/proc/self/fd").size();
}

inline std::uint64_t fuzz_rounds(std::uint64_t usual) {
    const char* given = std::getenv("CONDROID_FUZZ_ROUNDS");
    return parse_number(given ? given : "").value_or(usual);
}

/// Sends a mutated copy of a request to an object of this process.
inline binder::Reply call_mutated(std::mt19937& random, binder::Binder& target, std::uint32_t code,
                                  const binder::Parcel& whole) {
    const MutatedParcel mutated(random, whole);
    // The driver would not have installed a descriptor whose object was damaged.
    std::set<int> dropped;
    binder::for_each_descriptor(whole, [&](int fd) { dropped.insert(fd); });
    binder::for_each_descriptor(mutated.view(), [&](int fd) { dropped.erase(fd); });
    std::ranges::for_each(dropped, ::close);
    return target.call(code, mutated.view());
}

} // namespace condroid::test
