// SPDX-License-Identifier: Apache-2.0
#include "policy/hardware_files.h"

#include "base/error.h"
#include "base/file.h"
#include "policy/run_paths.h"

#include <algorithm>
#include <cstring>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <sys/stat.h>

namespace condroid {
namespace {

namespace names = run_paths::in_hardware;

std::string outdated_marker() {
    return run_paths::hardware() + '/' + names::outdated;
}

/// Whether the policy needs any file, or an earlier one has left some.
bool involves_hardware(const Policy& policy) {
    return !policy.feeds().empty() ||
           std::ranges::any_of(policy.containers(),
                               [](const auto& entry) { return entry.second.hardware.bits != 0; }) ||
           !list_folder(run_paths::hardware()).empty();
}

/// A worker is not root, so it can read a file only by its mode, whatever the umask is.
void set_mode(const std::string& path, mode_t mode) {
    if (::chmod(path.c_str(), mode) < 0)
        throw os_error("set the mode of " + path);
}

void make_fifo_for_workers(const std::string& path) {
    if (::mkfifo(path.c_str(), 0) < 0 && errno != EEXIST)
        throw os_error("create " + path);
    set_mode(path, 0666);
}

std::string stored_form(std::string data, std::uint64_t id) {
    std::memcpy(data.data(), &id, std::min(sizeof id, data.size()));
    return data;
}

void store_feed(const Feed& feed) {
    const HardwareFolder folder(feed);
    make_folder(folder.path());
    if (feed.live)
        make_fifo_for_workers(folder / names::listeners);
    replace_file(folder / names::data, stored_form(*feed.data, feed.id));
}

/// A worker that is reading its links finds either the old file or the new.
void replace_link(const std::string& target, const std::string& path) {
    const std::string draft = path + ".new";
    ::unlink(draft.c_str());
    // If both are links to one file, rename() does nothing.
    if (::link(target.c_str(), draft.c_str()) < 0 || ::rename(draft.c_str(), path.c_str()) < 0)
        throw os_error("create " + path);
    ::unlink(draft.c_str());
}

void remove_link(const std::string& path) {
    if (::unlink(path.c_str()) < 0 && errno != ENOENT)
        throw os_error("remove " + path);
}

/// Writes a byte to a FIFO, if there is one. It is opened for reading too, so that there is no
/// SIGPIPE if nobody else has it open.
void wake(const std::string& fifo) {
    if (file_exists(fifo) && ::write(open_file(fifo, O_RDWR | O_NONBLOCK).get(), "", 1) < 0 &&
        errno != EAGAIN)
        throw os_error("write to " + fifo);
}

/// The generation is a hash of what the links lead to, and is written last. So an update that was
/// cut short is made again, and one that changes nothing costs one read.
void update_worker_folder(const Container& container, const Policy& policy) {
    std::uint64_t wanted = 1;
    for (const Channel channel : all_channels) {
        const Feed* feed = policy.feed_of(container, channel);
        wanted = (wanted ^ (feed ? feed->id : 0)) * 0x9e3779b97f4a7c15 + 1;
    }
    const std::string generation(reinterpret_cast<const char*>(&wanted), sizeof wanted);
    const HardwareFolder folder(container);
    const std::string generation_file = folder / names::generation;
    const std::optional<std::string> present = try_read_file(generation_file);
    if (present == generation)
        return;
    if (present) {
        write_file(generation_file, std::string(generation.size(), '\0'));
    } else {
        make_folder(folder.path());
        set_mode(folder.path(), 0755);
        if (container.hardware.has(Hal::camera))
            make_fifo_for_workers(folder / names::changes);
    }

    for (const Channel channel : all_channels) {
        const Feed* feed = policy.feed_of(container, channel);
        const std::string plain = folder / name_of(channel);
        const std::string in_front = plain + names::front_suffix;
        const std::string listeners = plain + names::listeners_suffix;
        if (!feed || feed->front)
            remove_link(plain);
        if (!feed || !feed->front)
            remove_link(in_front);
        if (!feed || !feed->live)
            remove_link(listeners);
        if (feed && feed->live)
            replace_link(HardwareFolder(*feed) / names::listeners, listeners);
        if (feed)
            replace_link(HardwareFolder(*feed) / names::data, feed->front ? in_front : plain);
    }
    // The worker has the file mapped, so it is written in place.
    present ? write_file(generation_file, generation) : replace_file(generation_file, generation);
    wake(folder / names::changes);
}

/// The folder is renamed first, so that no process can be recorded in it after the kill.
void remove_folder(const std::string& name) {
    const HardwareFolder removed(name + ".removed");
    if (::rename(HardwareFolder(name).path().c_str(), removed.path().c_str()) < 0)
        throw os_error("remove " + HardwareFolder(name).path());
    if (const auto process = removed.process())
        kill_process(process->open());
    if (std::error_code error; std::filesystem::remove_all(removed.path(), error), error)
        throw os_error("remove " + removed.path(), error.value());
}

} // namespace

HardwareFolder::HardwareFolder(const std::string& name)
    : path_(run_paths::hardware() + '/' + name) {}

HardwareFolder::HardwareFolder(const Container& container)
    : HardwareFolder(fmt::format("{}{}.{}", names::worker_prefix, container.id,
                                 to_string(container.binding.init))) {}

HardwareFolder::HardwareFolder(const Feed& feed)
    : HardwareFolder(names::feed_prefix + std::to_string(feed.id)) {}

std::optional<Process> HardwareFolder::process() const {
    const auto recorded = Process::parse(try_read_file(*this / names::process).value_or(""));
    return recorded && recorded->alive() ? recorded : std::nullopt;
}

void HardwareFolder::record(const Process& process) const {
    replace_file(*this / names::process, to_string(process), 0600);
}

std::vector<Process> running_workers_and_sources() {
    std::vector<Process> running;
    for (const std::string& name : list_subfolders(run_paths::hardware()))
        if (const auto process = HardwareFolder(name).process())
            running.push_back(*process);
    return running;
}

void make_hardware_folder() {
    make_folder(run_paths::folder());
    if (::mkdir(run_paths::hardware().c_str(), 0700) < 0 && errno != EEXIST)
        throw os_error("create " + run_paths::hardware());
}

Feed make_feed(PreparedFeed prepared, bool front, Origin origin) {
    // Two feeds of one command differ in their ids even where the clock is coarse.
    static std::uint64_t last_id = 0;
    timespec now{};
    ::clock_gettime(CLOCK_BOOTTIME, &now);
    last_id = std::max<std::uint64_t>(last_id + 1, now.tv_sec * 1'000'000'000 + now.tv_nsec);
    return {last_id,       std::move(prepared.source),
            prepared.live, front,
            origin,        std::make_shared<const std::string>(std::move(prepared.data))};
}

// The file of a live feed changes with every reading.
bool is_same_feed(const Feed& stored, const Feed& fresh) {
    return stored.source == fresh.source && stored.front == fresh.front &&
           stored.live == fresh.live &&
           (stored.live || try_read_file(HardwareFolder(stored) / names::data) ==
                               stored_form(*fresh.data, stored.id));
}

void store_new_feeds(const Policy& policy) {
    if (!involves_hardware(policy))
        return;
    mark_hardware_files_outdated();
    std::set<std::uint64_t> stored;
    for (const auto& [key, feed] : policy.feeds())
        if (feed.data && stored.insert(feed.id).second)
            store_feed(feed);
}

// Folders are removed first, which makes room in a /run that is full.
void update_hardware_files(const Policy& policy) {
    if (!involves_hardware(policy))
        return;
    mark_hardware_files_outdated();
    std::set<std::string> wanted{outdated_marker()};
    std::vector<const Container*> served;
    for (const auto& [key, feed] : policy.feeds())
        wanted.insert(HardwareFolder(feed).path());
    for (const auto& [id, container] : policy.containers())
        if (container.hardware && container.binding.init.alive())
            wanted.insert(HardwareFolder(*served.emplace_back(&container)).path());

    for (const std::string& name : list_folder(run_paths::hardware()))
        if (!wanted.contains(HardwareFolder(name).path()))
            remove_folder(name);
    for (const Container* container : served)
        update_worker_folder(*container, policy);
    remove_link(outdated_marker());
    wake(run_paths::supervisor());
}

bool are_hardware_files_outdated() {
    return file_exists(outdated_marker());
}

void mark_hardware_files_outdated() {
    make_hardware_folder();
    open_file(outdated_marker(), O_WRONLY | O_CREAT, 0600);
}

bool has_supervisor() {
    const Fd fifo(::open(run_paths::supervisor().c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC));
    if (!fifo && errno != ENOENT && errno != ENXIO)
        throw os_error("open " + run_paths::supervisor());
    return static_cast<bool>(fifo);
}

} // namespace condroid
